"""Steps of authority and false data on each rotor's own command."""

from testbed.sweeps.kinds.worst_case.families.sequences import Column, Sequences


class Rotors(Sequences):
    kind = "rotor"

    @property
    def columns(self) -> list[Column]:
        least, force = self.bounds.authority[0], self.bounds.false_data
        return [
            *(Column(f"authority of rotor {n}", least, 1, 1) for n in range(1, 5)),
            *(Column(f"false data on {n}, N", -force, force, 0) for n in range(1, 5)),
        ]

    @property
    def counts(self) -> list[int]:
        return sorted({1, min(2, self.bounds.steps)}) if self.bounds.channel == "rotors" else []
