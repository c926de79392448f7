"""One set of tests for every registered controller and attack, and the barrier around them."""

import ast
import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import testbed
from testbed.attacks.actuator import ActuatorAttack
from testbed.control.interface import Law
from testbed.scenario.kinds import ATTACKS, CONTROLLERS
from testbed.simulation.loop import Simulation
from testbed.support.numerics.stages import Call

PACKAGE = Path(testbed.__file__).parent
BRIEF = {"plant.kind": "compiled", "duration": 1, "attacks.hijack.start": 0.2, "leaders.ease_in": 1}
# Keys that make each kind do something.
SAMPLES = {
    "linear": {"false_data": {"bias": 1}},
    "hijack": {},
    "sequence": {"steps": [[0.1, 0.5, 1, 0], [0.1, 1, -1, 0]]},
    "feedback": {"false_data": 1, "push": {"constant": 1}},
    "rotor": {"rotors": ["left"], "authority": 0.9},
    "jam": {},
    "lie": {"false_data": {"bias": 1}},
    "spoof": {"false_data": {"bias": 1}},
}
LAYERS = [
    ["support", "version"],
    ["design", "reading"],
    ["scenario"],
    ["network", "control", "attacks", "plants"],
    ["simulation"],
    ["checks", "results"],
    ["views"],
    ["flights"],
    ["envs", "sweeps"],
    ["cli"],
]
NOTEBOOK = {("runs.py", "views.run_tables"), ("runs.py", "views.tables")}  # for `_repr_html_`


def numbers(argument):
    """Of a stage's argument, which may be a table."""
    return np.asarray(getattr(argument, "numbers", argument))


def imports(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("testbed."):
            yield node.module.removeprefix("testbed.")


def test_imports_point_down_and_no_part_knows_the_scenario():
    height = {name: n for n, layer in enumerate(LAYERS) for name in layer}
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for module in imports(path) if home in height else ():
            if (path.name, module) in NOTEBOOK:
                continue
            assert height[module.partition(".")[0]] <= height[home], (path, module)
            assert home not in LAYERS[3] or module != "scenario.schema", path


def test_list_names_every_part_without_loading_one():
    code = "import sys, atexit; from testbed.cli import main; "
    code += "atexit.register(lambda: print('numba' in sys.modules, file=sys.stderr)); main()"
    done = subprocess.run([sys.executable, "-c", code, "list", "--json"], capture_output=True)
    listed = json.loads(done.stdout)
    assert done.stderr.strip() == b"False"
    for group, parts in (("controllers", CONTROLLERS), ("attacks", ATTACKS)):
        assert list(listed[group]) == list(parts)
        assert all(text.endswith(".") for text in listed[group].values())


@pytest.mark.parametrize("kind", CONTROLLERS)
class TestController:
    def test_it_describes_itself(self, kind):
        law = CONTROLLERS[kind]
        assert law.caption != Law.caption
        assert len(inspect.signature(law).parameters) == 2  # the fleet, and its parameters
        assert all(field.description for field in law.parameters.model_fields.values())

    def test_it_repeats_and_its_rows_do_not_mix(self, kind):
        first, again = (testbed.run("arena", kind, overrides=BRIEF).log for _ in range(2))
        assert all(np.array_equal(first[key], again[key]) for key in first)
        spared = testbed.run("arena", kind, overrides=BRIEF | {"attacks": None}).log
        same = (first["u_nominal"] == spared["u_nominal"]).all(axis=(0, 2))
        assert same.tolist() == [True] * 5 + [False]

    def test_every_parameter_reaches_it(self, kind):
        flown = testbed.run("gusty", kind, overrides=BRIEF).log["rotor_thrust"]
        for name, field in CONTROLLERS[kind].parameters.model_fields.items():
            default = field.default
            value = "true" if default is False else (0.5 * np.array(default) + 0.01).tolist()
            changed = testbed.run("gusty", f"{kind}({name}={value})", overrides=BRIEF)
            assert not np.array_equal(changed.log["rotor_thrust"], flown), name

    def test_it_is_handed_nothing_true(self, kind):
        simulation = Simulation(testbed.load_scenario("gusty", BRIEF), {"controller": kind})
        plant, channel = simulation.plant, simulation.channel
        true = [plant.x, plant.conditions, plant.world.bodies, plant.rotors, simulation.leaders]
        true += [channel.u_applied, channel.effects]
        stages = [*simulation.deciding, *simulation.local.sensing]
        assert all(isinstance(stage, Call) for stage in stages)
        arrays = [numbers(a) for stage in stages for a in stage.arguments]
        assert arrays and not any(np.may_share_memory(a, numbers(b)) for a in arrays for b in true)

    def test_it_learns_of_a_wrong_load_only_by_flying(self, kind):
        wrong = {"mismatch.load_mass": 2, "mismatch.inertia": 2, "actuator.delay": 0.02}
        laws = [
            Simulation(testbed.load_scenario("gusty", k), {"controller": kind})
            for k in (BRIEF, BRIEF | wrong)
        ]
        given = [
            [numbers(a).tobytes() for stage in simulation.deciding for a in stage.arguments]
            for simulation in laws
        ]
        assert given[0] == given[1]


@pytest.mark.parametrize("plant", ["pybullet", "compiled"])
def test_under_imu_a_controller_sees_the_estimate_and_not_the_truth(plant):
    """With a biased gyro and no noise, a vehicle at rest is seen to turn by that bias."""

    class Spy:
        measures_attitude = True

        def act(self, observation):
            self.seen = observation
            return np.zeros((6, 2))

    imu = {"kind": "imu", "gyro_bias": 0.1, "gyro_noise": 0, "position_rate": 0.1}
    changes = {"plant.kind": plant, "sensing": imu, "attacks": None, "duration": 0.5}
    run = testbed.run("arena", spy := Spy(), overrides=changes | {"leaders.rate": 0})
    assert np.abs(run.log["quaternion"][..., :2]).max() < 1e-4
    tilt, rate = spy.seen.attitude.swapaxes(0, 1)
    assert np.abs(rate).mean() > 0.03 and tilt == pytest.approx(0.5 * rate, abs=0.015)
    assert np.abs(spy.seen.x - run.log["x"][-1]).max() > 0.1


@pytest.mark.parametrize("plant", ["compiled", "linear"])
@pytest.mark.parametrize("kind", ATTACKS)
def test_an_attack_acts_only_while_it_is_on_and_survives_saving(kind, plant, tmp_path):
    keys = {"kind": kind, "target": "F2", "start": 0.4, "stop": 0.8} | SAMPLES.get(kind, {})
    calm = BRIEF | {"plant.kind": plant, "attacks.hijack.start": 9}
    if ATTACKS[kind].on_rotors and plant == "linear":
        with pytest.raises(testbed.InputError, match="has no rotors"):
            testbed.run("arena", overrides=calm | {"attacks.tried": keys})
        return
    spared = testbed.run("arena", "nominal", overrides=calm).log
    changes = calm | {"attacks.tried": keys}
    run = testbed.run("arena", "nominal", overrides=changes, out=tmp_path, report=False)
    differs = (run.log["position"] != spared["position"]).any(axis=(1, 2))
    assert not differs[spared["time"] < 0.4].any() and differs[-1]

    attack = testbed.load_run(tmp_path).scenario.attacks["tried"]
    assert attack == run.scenario.attacks["tried"] and "F2" in attack.caption()
    if isinstance(attack, ActuatorAttack) and not attack.on_rotors:
        w = (run.log["u_applied"] - run.log["u_nominal"]).any(axis=2)
        assert w.any(axis=0).tolist() == [False, True, False, False, False, False]
        assert not w[spared["time"] > 0.81].any()
    assert testbed.check("arena", changes).summary["followers"]["F1"]["authority"] > 0
