"""The compiled plant against PyBullet: short forms of benchmarks/agreement.py."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import testbed
from testbed.simulation.fleet import WORLDS
from testbed.support.numerics.stages import Program

EVERY_EFFECT = {
    "vehicle.rotor_drag": 0.2,
    "air.downwash": True,
    "air.gusts.squall": {"speed": 4, "start": 1},
    "actuator.control_rate": 250,
    "events.drop": {"kind": "load_drop", "target": "F1", "start": 1},
    "events.damage": {"kind": "rotor_loss", "target": "F3", "start": 2, "loss": 0.1},
}


def both(scenario, controller, keys):
    return [testbed.run(scenario, controller, overrides=keys | {"plant.kind": k}) for k in WORLDS]


@pytest.mark.parametrize(("scenario", "keys"), [("arena", {}), ("cargo", EVERY_EFFECT)])
def test_closed_loop_flights_agree(within, scenario, keys):
    engine, twin = both(scenario, "pid", keys | {"duration": 3, "attacks.tamper.start": 1})
    assert np.ptp(engine.log["position"][..., :2], axis=0).max() > 0.1
    for name in ("position", "load_position"):
        within(f"{name}, m", engine.log[name] - twin.log[name], 1e-9)


@pytest.mark.parametrize(
    ("cause", "keys"),
    [
        ("flipped", {"attacks.hijack.start": 0}),
        ("hit the ground", {"followers.F1": {"thrust_to_weight": 0.7, "altitude": 2}}),
        (
            "collided with F3",
            {
                "followers.F2": {"altitude": 20, "position": [0, 0]},
                "followers.F3": {"altitude": 20.5, "position": [0.4, 0], "thrust_to_weight": 1},
            },
        ),
    ],
)
def test_losses_have_the_same_cause_and_time(within, cause, keys):
    engine, twin = (
        {name: f for name, f in run.summary["followers"].items() if f["cause"]}
        for run in both("field", "pid", keys | {"duration": 1.5})
    )
    assert cause in [f["cause"] for f in engine.values()]
    assert engine.keys() == twin.keys()
    for name in engine:
        assert engine[name]["cause"] == twin[name]["cause"]
        within("time, s", engine[name]["ended_at"] - twin[name]["ended_at"], 0.02)


def test_verdicts_agree_on_both_sides_of_a_limit():
    def survives(speed):
        keys = {"duration": 1.5, "air.wind.speed": speed, "followers": dict.fromkeys(others)}
        return [
            run.summary["followers"]["F1"]["status"] == "ok" for run in both("gusty", "pid", keys)
        ]

    others = [f"F{n}" for n in range(2, 7)]
    engine, twin = zip(*map(survives, range(10, 70, 10)), strict=True)
    assert engine == twin and set(engine) == {True, False}


def test_the_worlds_differ_by_rounding_under_any_forces(hover):
    @settings(max_examples=20)
    @given(
        st.sampled_from([0, 0.02, 0.2]),
        st.floats(0.05, 2),
        st.floats(0.3, 2),
        st.integers(0, 2**32),
    )
    def check(hook, load, length, seed):
        keys = {"hook_offset": hook, "load_mass": load, "cable_length": length}
        vehicles = hover(vehicle=keys | {"inertia": [0.02, 0.03, 0.04]}).true_vehicles()
        pushes = np.random.default_rng(seed).normal(0, [[8], [0.1], [4 * load]], (4, 3, 3))
        ends = []
        for make in WORLDS.values():
            world = make(vehicles, np.array([[0, 0, 100.0]]), 0.002)
            for world.wrenches[0] in pushes:  # the cable goes slack, and snaps taut
                Program(world.stages()).run(60)
            ends.append(world.bodies.copy().view(float))
        assert ends[0] == pytest.approx(ends[1], abs=1e-8)

    check()
