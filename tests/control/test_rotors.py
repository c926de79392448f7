"""Controllers of the four rotors, the X frame, and attacks on single rotors."""

import runpy

import gymnasium
import numpy as np
import pytest
from scipy import signal

import testbed
from testbed.control.rotor_laws import butterworth
from testbed.envs import Policy, as_controller, parallel_env
from testbed.plants.rotors import make_rotors, rotor_wrench
from testbed.results.metrics import worst_figures
from testbed.support.resources import EXAMPLES

GEOMETRIC = f"{EXAMPLES / 'geometric.py'}:Geometric"
COMPILED = {"plant.kind": "compiled"}
ONE = COMPILED | {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None}


def fly(scenario, controller, *layers):
    return testbed.run(scenario, controller, overrides=layers)


@pytest.mark.parametrize("frame", ["plus", "x"])
def test_the_allocation_is_the_rotors_own_wrench(frame):
    (vehicle,) = testbed.load_scenario("arena", ONE | {"vehicle.frame": frame}).true_vehicles()
    thrusts = np.array([1.0, 2.5, 4.0, 3.2])
    force, torque = rotor_wrench(make_rotors([vehicle], thrusts[None], 0.002).copy()[0])
    levers = np.c_[vehicle.rotor_positions, np.zeros(4)]
    assert torque[:2] == pytest.approx(np.cross(levers, np.outer(thrusts, [0, 0, 1])).sum(0)[:2])
    assert vehicle.allocation @ thrusts == pytest.approx([force[2], *torque])
    assert vehicle.rotor_positions[0, 1] == (pytest.approx(levers[0, 0]) if frame == "x" else 0)


@pytest.mark.parametrize("controller", ["pid", "px4", "indi"])
def test_both_worlds_agree_on_the_x_frame_which_flies_as_the_plus_does(controller):
    keys = ONE | {
        "duration": 2,
        "attacks.a": {"kind": "linear", "target": "F1", "false_data": {"bias": 0.5}},
    }
    plus, x, engine = (
        fly("gusty", controller, keys, {"vehicle.frame": frame, "plant.kind": plant}).log
        for frame, plant in (("plus", "compiled"), ("x", "compiled"), ("x", "pybullet"))
    )
    assert np.abs(x["position"] - engine["position"]).max() < 1e-9
    assert np.abs(x["position"] - plus["position"]).max() < 1e-6
    assert np.abs(x["rotor_thrust"] - plus["rotor_thrust"]).max() > 0.01


@pytest.mark.parametrize("frame", ["plus", "x"])
def test_the_geometric_example_holds_and_is_carried_off_by_the_hijack(frame):
    keys = {"vehicle.frame": frame, "duration": 16, "window": [4, 16], "attacks.tamper": None}
    figures = fly("arena", GEOMETRIC, COMPILED, keys).summary["followers"]
    assert figures["F1"]["target_error"] < 0.15
    assert figures["F6"]["status"] == "ok" and figures["F6"]["target_error"] > 3


def test_raptor_flies_unchanged():
    pytest.importorskip("foundation_policy")
    raptor = runpy.run_path(str(EXAMPLES / "raptor.py"))["Raptor"]
    assert fly("gusty", raptor, ONE, {"vehicle.frame": "x", "duration": 5}).summary["passed"]


def test_px4_flies_as_its_own_classes_did():
    calm, hijacked = (fly("gusty", "px4", COMPILED, keys) for keys in ({"attacks": None}, {}))
    assert worst_figures(calm.summary)["target_error"] == pytest.approx(0.135, rel=0.3)
    assert hijacked.summary["followers"]["F6"]["target_error"] == pytest.approx(10.8, rel=0.3)
    own = fly("gusty", "px4(thrust_gives_way=true)", COMPILED, {"duration": 25})
    assert own.summary["followers"]["F6"]["cause"] == "hit the ground"


def test_the_filter_is_butterworths():
    b, a = signal.butter(2, 40, fs=500)
    assert butterworth(40, 1 / 500) == pytest.approx([*b, *a[1:]])


def weak(share, kind="rotor"):
    own = {"rotors": ["left"], "authority": share}
    if kind == "rotor_loss":
        return {
            "events.weak": {
                "kind": kind,
                "target": "F1",
                "start": 1,
                "rotor": "left",
                "loss": 1 - share,
            }
        }
    return {"attacks.weak": {"kind": kind, "target": "F1", "start": 1} | own}


@pytest.mark.parametrize(("lag", "gap"), [(0, 1e-12), (0.03, 5e-3)])
def test_a_weakened_command_is_a_weak_rotor_but_for_the_motors_lag(lag, gap):
    keys = ONE | {"duration": 4, "vehicle.motor_lag": lag}
    attacked, damaged = (
        fly("arena", "indi", keys, weak(0.9, k)).log for k in ("rotor", "rotor_loss")
    )
    assert np.abs(attacked["position"] - damaged["position"]).max() < gap
    assert np.abs(attacked["position"] - fly("arena", "indi", keys).log["position"]).max() > 2 * gap


@pytest.mark.parametrize("controller", ["indi", "smooth"])
def test_the_heading_is_held_with_a_rotor_at_70_percent(controller):
    figures = fly("gusty", controller, ONE, {"duration": 10}, weak(0.7)).summary["followers"]["F1"]
    assert figures["heading_error_deg"] < 20 and figures["target_error"] < 0.3


class Hover:
    commands_rotors = independent_rows = True

    def __init__(self, fault=None):
        self.fault, self.seen = fault, []

    def reset(self, fleet):
        self.fleet = fleet
        self.thrusts = np.array([[design.vehicle.weight / 4] * 4 for design in fleet.designs])

    def act(self, observation):
        self.seen.append(observation.state)
        if self.fault and observation.time > 0.1:
            return self.thrusts[:, :2] if self.fault == "shape" else self.thrusts * np.nan
        return self.thrusts - 0.01 * observation.state.angular_velocity[:, :1] * [0, 1, 0, -1]


def test_the_state_is_as_measured():
    spoof = {"attacks.s": {"kind": "spoof", "target": "F1", "false_data": {"bias": [2, 0]}}}
    run = fly("arena", exact := Hover(), ONE, spoof, {"duration": 0.1, "actuator.clip": 3})
    state = exact.seen[-1]
    assert state.position - run.log["position"][-1] == pytest.approx(
        np.array([[2, 0, 0]]), abs=1e-6
    )
    assert state.specific_force == pytest.approx(np.array([[0, 0, 9.807]]), abs=1e-4)
    assert (exact.fleet.clip, exact.fleet.altitudes) == ([3], [4])
    fly("gusty", noisy := Hover(), ONE, {"duration": 0.2})
    assert np.std([state.specific_force[0, 0] for state in noisy.seen]) > 0.05


@pytest.mark.parametrize(("fault", "words"), [("shape", r"Return shape \(1, 4\)"), ("nan", "NaN")])
def test_a_bad_command_is_a_clear_error_and_the_flight_is_kept(fault, words):
    with pytest.raises(testbed.PluginError, match=words) as caught:
        fly("arena", Hover(fault), ONE)
    assert caught.value.result.summary["simulated"] > 0.1


@pytest.mark.parametrize(
    ("controller", "keys", "words"),
    [
        ("px4", {"plant.kind": "linear"}, "the linear plant has none"),
        (Hover, {"plant.kind": "linear"}, "the linear plant has none"),
        ("pid", weak(0.9) | {"vehicle.frame": "x"}, "no 'left' rotor. Choose among front_left"),
        ("pid", weak(0.9) | {"attacks.weak.rotors": ["lfet"]}, "attacks.weak.rotors.*left"),
    ],
)
def test_what_cannot_be_flown_is_refused(controller, keys, words):
    with pytest.raises(testbed.InputError, match=words):
        fly("arena", controller, ONE, keys)


def test_a_batch_of_rotor_controllers_gives_what_each_gives_alone(summaries):
    keys = [{"followers.F1.altitude": 9}, {"vehicle.frame": "x", "actuator.clip": 0.01}, weak(0.9)]
    scenarios = [testbed.load_scenario("gusty", [ONE, {"duration": 1.2}, own]) for own in keys]
    for scenario, summary in zip(
        scenarios, summaries(scenarios, controller=GEOMETRIC), strict=True
    ):
        assert summary["followers"] == testbed.run(scenario, GEOMETRIC).summary["followers"]


def test_an_agent_on_the_rotors_flies_beside_a_lateral_controller():
    keys = COMPILED | {"duration": 1, "attacks": None}
    options = {"action": "rotors", "followers": ["F2"], "controller": "pid", "agent_rate": "plant"}
    env = gymnasium.make("SlungContainment-v0", overrides=keys, **options)
    policy, (seen, info) = Policy(env, "indi"), env.reset(seed=0)
    while "summary" not in info:
        seen, *_, info = env.step(policy(seen))
    assert seen in env.observation_space and seen.shape == (24,)
    for name, controller in (("F2", "indi"), ("F3", "pid")):
        alone = fly("arena", controller, keys).summary["followers"][name]["target_error"]
        assert info["summary"]["followers"][name]["target_error"] == pytest.approx(alone, abs=1e-9)


def test_a_trained_rotor_policy_gives_the_figures_of_its_environment():
    def policy(seen):
        return np.tanh(-0.05 * seen[19] * np.array([0, 1, 0, -1]) - seen[13] + 0.01)

    keys = ONE | {"duration": 1}
    env = parallel_env("gusty", keys, action="rotors")
    seen, _ = env.reset(seed=0)
    while env.agents:
        seen, *_, infos = env.step({"F1": policy(seen["F1"])})
    flown = fly("gusty", as_controller(policy, env), keys).summary["followers"]
    assert flown == infos["F1"]["summary"]["followers"]


def test_exports_name_the_rotors_of_the_frame():
    table = fly("arena", "pid", ONE, {"duration": 0.1, "vehicle.frame": "x"}).table()
    assert "rotor_thrust_front_left" in table and "rotor_thrust_front" not in table


def test_a_rotor_gets_the_false_data_that_the_attack_states():
    data = {"bias": 0.1, "amplitude": 0.3, "frequency": 1, "phase": np.pi / 2}
    attack = {"kind": "rotor", "target": "F1", "rotors": ["left"], "false_data": data}
    keys = {"duration": 0.002, "log_rate": 500, "vehicle.motor_lag": 0, "plant.kind": "compiled"}
    calm, pushed = (
        testbed.run("arena", "nominal", overrides=keys | more).log["rotor_thrust"][1, 0]
        for more in ({}, {"attacks.a": attack})
    )
    assert pushed - calm == pytest.approx([0, 0.4, 0, 0], abs=1e-6)
