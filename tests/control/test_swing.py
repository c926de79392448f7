"""Flights with the flyable reference. The cases and their goals are benchmarks/swing.py's."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import testbed

pytestmark = pytest.mark.filterwarnings("ignore::testbed.TheoryWarning")
SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "swing.py"))
CASES = SCRIPT["cases"](seed=2, count=1)
NO_ATTACKS = {"tamper": None, "hijack": None}
COMPILED = {"plant.kind": "compiled"}


@pytest.mark.parametrize(
    ("name", "controller"),
    [(name, "smooth") for name in CASES if name != "`field`"]  # that one takes 2000 s
    + [
        (name, c)
        for name in ("The route with corners", "A start 1.5 m off target")
        for c in ("pid", "dob")
    ],
)
def test_the_goals_are_met(name, controller):
    for scenario in CASES[name].scenarios:
        figures = SCRIPT["measure"](scenario, controller, "compiled")
        assert {
            key: figures[key] for key, goal in CASES[name].goals.items() if figures[key] > goal
        } == {}


def test_without_anti_swing_the_route_leaves_the_loads_swinging():
    figures = SCRIPT["measure"](SCRIPT["delivery"](), "smooth(anti_swing=false)", "compiled")
    assert figures["late_swing"] > 15


def test_the_end_of_a_blackout_is_flown():
    route = [(0, 0, 0), (1, 0, 0), (11, 25, 0), (16, 25, 0)]
    jam = NO_ATTACKS | {"cut": {"kind": "jam", "target": "F1", "start": 2, "stop": 10}}
    figures = SCRIPT["measure"](SCRIPT["delivery"](route, attacks=jam), "smooth", "compiled")
    assert figures["error"] > 15
    assert figures["late_error"] < 0.1 and figures["late_swing"] < 5


def test_the_damper_cuts_the_swing_from_an_attack_at_its_frequency():
    steps = [[0.76, 0.05, 15, 0], [0.76, 1, -15, 0]]  # half a period each
    shake = NO_ATTACKS | {
        "shake": {"kind": "sequence", "target": "F1", "start": 1, "stop": 7, "steps": steps}
    }
    scenario = SCRIPT["delivery"]([(0, 0, 0), (8, 0, 0)], attacks=shake)
    damped, free = (
        SCRIPT["measure"](scenario, f"smooth(max_damping_offset={reach})", "compiled")
        for reach in (0.2, 0)
    )
    assert damped["late_swing"] < 0.1 * free["late_swing"]


def test_a_users_controller_can_ask_for_the_same_reference():
    class Mine:
        anti_swing = True

        def act(self, observation):
            return observation.feedforward

    keys = COMPILED | {"duration": 1, "window": [0, 1], "controller.max_damping_offset": 0}
    mine, built_in, plain = (
        testbed.run("cargo", controller, overrides=keys).log["reference"]
        for controller in (Mine, "smooth", "smooth(anti_swing=false)")
    )
    assert np.array_equal(mine, built_in) and not np.allclose(mine, plain)


def test_anti_swing_without_lead_is_refused():
    with pytest.raises(testbed.InputError, match="`anti_swing` needs `lead`"):
        testbed.run("cargo", "pid(lead=false, anti_swing=true)")
