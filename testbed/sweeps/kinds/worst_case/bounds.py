"""The keys of a worst-case study: what the attacker may do, and how long to search."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from testbed.reading.fields import Name, NonNegative, Pair, Positive, Section, Share, Whole
from testbed.scenario.ranges import Distribution


def _as_distribution(value: Any) -> Any:
    return {"uniform": value} if isinstance(value, list) else value


class WorstCase(Section):
    """Looks for the attack that does most harm, within these bounds."""

    target: Name
    channel: Literal["lateral", "rotors"] = "lateral"
    """Whether it attacks the command u, or each rotor's own."""
    authority: Pair[Share] = (0.05, 0.05)
    """The least that the attacker must leave: one for both axes, or one for each."""
    false_data: NonNegative = 20.0
    """N on each axis or rotor, at most."""
    turn_deg: Annotated[NonNegative, Field(le=180)] = 0.0
    """The most by which the command may be turned."""
    families: list[str] | None = Field(None, min_length=1)
    """The families of attacks to search. By default, all that can use these bounds."""
    flights: Annotated[Whole, Field(ge=1)] = 2000
    """Of the search, for each controller. Confirming and simplifying come on top."""
    vary: dict[str, Annotated[Distribution, BeforeValidator(_as_distribution)]] = Field(
        {}, max_length=100
    )
    """Other dotted keys that the search may choose: [low, high], or a distribution."""
    start: NonNegative | None = None
    """s. By default, after a sixth of the run."""
    stop: NonNegative | None = None
    """s. By default, never."""
    steps: Annotated[Whole, Field(ge=1, le=32)] = 8
    """The most that the sequence has. Half and a quarter as many are searched too."""
    step_length: tuple[Positive, Positive] = (0.01, 1.0)
    """s, the shortest and the longest."""
    method: Literal["cma", "random"] = "cma"
    """`random` draws every attack afresh, to show what the search is worth."""
    seed: Whole = 0
    """Seeds the search."""

    @property
    def allows_attack(self) -> bool:
        return bool(min(self.authority) < 1 or self.false_data or self.turn_deg)

    @model_validator(mode="after")
    def _bounded(self) -> "WorstCase":
        if self.step_length[0] > self.step_length[1]:
            raise ValueError("step_length runs backwards. Give the shorter first.")
        if self.channel == "rotors" and (self.turn_deg or len(set(self.authority)) > 1):
            raise ValueError("the rotors' channel has no turn_deg, and one authority. Remove them.")
        if not (self.allows_attack or self.vary):
            raise ValueError(
                "leaves nothing to choose. Lower authority, or add false_data or vary."
            )
        if unbounded := [key for key, law in self.vary.items() if law.normal]:
            raise ValueError(f"{unbounded[0]} is normal, so it has no bounds. Give [low, high].")
        return self
