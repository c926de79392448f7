"""At the ends of its ranges, a scenario gives a result or a refusal, never a traceback."""

import contextlib

from hypothesis import given, settings
from hypothesis import strategies as st

from testbed import InputError, load_scenario
from testbed.checks import check
from testbed.cli.json_schema import json_schema
from testbed.flights.recorder import Recorder
from testbed.reading.fields import MAX_NUMBER, MIN_POSITIVE
from testbed.simulation.loop import Simulation
from testbed.support.files import to_json

SECTIONS = {
    "vehicle": "VehicleKeys",
    "mismatch": "Mismatch",
    "design": "Design",
    "recovery": "Recovery",
    "protocol": "ProtocolKeys",
    "graph": "Graph",
    "links": "Links",
    "leaders": "PaperLeaders",
    "sensing": "ImuSensing",
    "air.wind": "SteadyWind",
    "air.turbulence": "Turbulence",
    "attacks.hijack": "Hijack",
}


def ends():
    definitions = json_schema()["definitions"]
    for path, section in SECTIONS.items():
        for key, node in definitions[section]["properties"].items():
            node = node.get("anyOf", [node])[0]
            if "number" in node.get("type", ()):
                lowest = MIN_POSITIVE if "exclusiveMinimum" in node else -MAX_NUMBER
                yield f"{path}.{key}", node.get("minimum", lowest)
                yield f"{path}.{key}", node.get("maximum", MAX_NUMBER)


BASE = {
    "duration": 0.2,
    "followers": {f"F{n}": None for n in range(1, 7)} | {"A": {}},
    "graph.edges.A": {"L1": 1, "L2": 1},
    "attacks.hijack": {"target": "A", "start": 0},
}


@given(
    st.lists(st.sampled_from(list(ends())), min_size=1, max_size=4).map(dict),
    st.sampled_from(["pybullet", "linear"]),
)
def test_extreme_values_fly_or_are_refused(extremes, plant):
    base = load_scenario("gusty", BASE | {"plant.kind": plant})
    with contextlib.suppress(InputError):
        with contextlib.closing(Simulation(load_scenario(base, extremes))) as simulation:
            recorder = Recorder(simulation, log=False)
            recorder.fly()
        assert '"completed": true' in to_json(recorder.summary())  # which refuses NaN


@settings(max_examples=12)
@given(
    st.sampled_from(["adaptive", "linear(gain=1e12)", "robust(gain=1e-12)", "robust(liars=1000)"]),
    st.fixed_dictionaries(
        {
            f"attacks.{key}": st.sampled_from([MIN_POSITIVE, 1, MAX_NUMBER])
            for key in (
                "lie.false_data.bias",
                "spoof.false_data.amplitude",
                "jam.period",
                "jam.ramp",
            )
        }
    ),
)
def test_extreme_attacks_on_information_are_checked_and_flown(protocol, extremes):
    early = {f"attacks.{name}.start": 0 for name in ("lie", "spoof", "jam")}
    scenario = load_scenario(
        "siege", {"duration": 0.2, "plant.kind": "compiled"} | early | extremes
    )
    assert '"passed": false' in to_json(check(scenario, protocol=protocol).summary)
    recorder = Recorder(Simulation(scenario, {"protocol": protocol}), log=False)
    recorder.fly()
    assert '"completed": true' in to_json(recorder.summary())
