"""At the ends of its ranges, a scenario gives a result or a refusal, never a traceback."""

import contextlib

from hypothesis import given
from hypothesis import strategies as st

from testbed import InputError, load_scenario
from testbed.cli.json_schema import json_schema
from testbed.reading.fields import MAX_NUMBER, MIN_POSITIVE
from testbed.results.recorder import Recorder
from testbed.simulation.loop import Simulation
from testbed.support.files import to_json

SECTIONS = {
    "vehicle": "VehicleKeys",
    "mismatch": "Mismatch",
    "design": "Design",
    "recovery": "Recovery",
    "protocol": "Protocol",
    "graph": "Graph",
    "links": "Links",
    "leaders": "PaperLeaders",
    "sensing": "ImuSensing",
    "air.wind": "Wind",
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
