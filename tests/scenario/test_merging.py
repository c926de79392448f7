import pickle
from pathlib import Path

import numpy as np
import pytest

from testbed import load_scenario
from testbed.reading.yaml_files import parse_overrides
from testbed.scenario.loading import load

EXAMPLE = """
version: 1                 # optional
extends: arena
duration: 60
window: [40, 60]
seed: 0
plant: {kind: pybullet, rate: 500}
vehicle:
  mass: 1.5
  load_mass: 0.32
  cable_length: 0.58
  swing_damping: 0.55
  motor_lag: 0.03
  thrust_to_weight: 2.0
followers:
  F1: {mass: 1.44, altitude: 4}
  F2: {}
mismatch: {load_mass: 1.0}
leaders: {kind: paper, scale: 10, rate: 1.0, ease_in: 10}
graph:
  gain: 4
  edges: {F1: {L1: 0.4}, F2: {L2: 0.2, F1: 0.35}}
attacks:
  tamper: {kind: linear, target: F1, start: 10}
  hijack: {kind: hijack, target: F6, start: 10, authority: 0.05}
controller: {kind: resilient, lead: false}
"""


def with_set(source, *assignments):
    return load_scenario(source, parse_overrides(list(assignments)))


def test_a_file_that_restates_the_arena_is_the_arena(write, arena):
    scenario = load_scenario(write(EXAMPLE))
    assert scenario.believed_vehicles() == arena.believed_vehicles()
    assert scenario.altitudes() == arena.altitudes()
    assert (scenario.graph, scenario.attacks) == (arena.graph, arena.attacks)


def test_mappings_merge_and_null_restores_the_default(extend, arena):
    scenario = extend("followers: {F1: {mass: 2, load_mass: null}}\nvehicle: {load_mass: 0.4}")
    first = scenario.believed_vehicles()[0]
    assert (first.mass, first.load_mass) == (2, 0.4)
    assert first.arm_length == arena.followers["F1"].arm_length


def test_a_followers_own_key_wins_over_vehicle(arena):
    scenario = with_set("arena", "vehicle.load_mass=0.9")
    assert scenario.believed_vehicles() == arena.believed_vehicles()


def test_a_new_kind_replaces_the_mapping(extend):
    tamper = extend("attacks: {tamper: {kind: hijack, target: F2, Ku: null}}").attacks["tamper"]
    assert (tamper.kind, tamper.start) == ("hijack", 0)


@pytest.mark.parametrize("loaded", [False, True])
def test_a_change_from_the_default_kind_replaces_too(write, loaded):
    path = write("followers: {A: }\ngraph: {edges: {A: {L1: 1}}}\nplant: {rate: 1000}")
    source = load_scenario(path) if loaded else path
    assert with_set(source, "plant.kind=pybullet").plant.rate == 1000
    assert with_set(source, "plant.kind=linear").plant.rate == 500


def test_a_kind_does_not_wipe_out_the_overrides_before_it():
    controller = with_set("arena", "controller.lead=true", "controller.kind=nominal").controller
    assert (controller.kind, controller.lead) == ("nominal", True)


def test_a_follower_may_be_called_kind(extend):
    text = "followers: {kind: {}}\ngraph: {edges: {kind: {L1: 1}, F1: {kind: 1}}}"
    scenario = extend(text, {"graph.edges.F1.kind": 2, "followers.kind": {"mass": 2}})
    assert scenario.graph.edges["F1"] == {"L1": 0.4, "kind": 2}
    assert len(scenario.followers) == 7


def test_null_removes_attacks(extend):
    assert list(extend("attacks: {tamper: null}").attacks) == ["hijack"]
    assert extend("attacks:").attacks == with_set("arena", "attacks=null").attacks == {}


def test_a_removed_follower_takes_what_was_inherited_for_it(arena):
    drawn = {"followers.F1.mass": {"uniform": [1, 2]}, "attacks.tamper.start": {"choice": [1]}}
    base = load_scenario(
        arena,
        {
            "events.drop": {"kind": "load_drop", "target": "F1"},
            "randomize": drawn | {"air.wind.speed": {"uniform": [0, 1]}},
        },
    )
    scenario = with_set(base, "followers.F1=null")
    assert "F1" not in scenario.graph.edges
    assert scenario.graph.edges["F2"] == {"L2": 0.2}
    assert (list(scenario.attacks), scenario.events) == (["hijack"], {})
    assert list(scenario.randomize) == ["air.wind.speed"]


def test_a_removed_follower_may_be_cleared_up_by_hand(extend):
    rest = "followers: {F6: null}\ngraph: {edges: {F6: null}}\nattacks: {hijack: {target: F5}}"
    assert extend(rest).attacks["hijack"].target == "F5"


def test_what_the_same_file_aims_at_a_removed_follower_is_an_error(extend, problems):
    (line,) = problems(extend, "followers: {F6: null}\nattacks: {tamper: {target: F6}}")
    assert line.startswith("s.yaml:3: attacks.tamper.target: there is no follower 'F6'")


def test_the_whole_fleet_is_replaced(extend):
    gone = ", ".join(f"F{n}: null" for n in range(1, 7))
    by_file = extend(f"followers: {{{gone}, A: {{}}}}\ngraph: {{edges: {{A: {{L1: 1}}}}}}")
    by_set = with_set("arena", "followers=null", "followers={A: {}}", "graph.edges.A.L1=1")
    for scenario in (by_file, by_set):
        assert list(scenario.followers) == ["A"]
        assert (scenario.graph.edges, scenario.attacks) == ({"A": {"L1": 1}}, {})


def test_a_repeated_set_merges_mappings_and_replaces_numbers():
    scenario = with_set("arena", "links={loss: 0.1}", "seed=1", "links={delay: 0.2}", "seed=2")
    assert (scenario.links.loss, scenario.links.delay, scenario.seed) == (0.1, 0.2, 2)


@pytest.mark.parametrize("name", ["arena", "field", "gusty", "paper"])
@pytest.mark.parametrize("kind", ["linear", "pybullet"])
def test_every_built_in_takes_either_plant_and_a_short_duration(name, kind):
    scenario = with_set(name, f"plant.kind={kind}", "duration=6")
    assert (scenario.name, scenario.plant.kind, scenario.metrics_window) == (name, kind, (4, 6))


def test_only_an_inherited_window_that_no_longer_fits_is_dropped(write, problems):
    assert load_scenario(write("extends: field\nduration: '30'")).metrics_window == (20, 30)
    assert with_set("field", "duration=3000").metrics_window == (1800, 2000)
    assert "within the duration" in problems(with_set, "field", "duration=5", "window=[0, 9]")[0]


def test_names_with_dots():
    scenario = with_set(
        "arena",
        'followers."uav.1"={}',
        "followers.uav.1.mass=2",
        "graph.edges.uav.1.L1=1",
        "graph.edges.F2.uav.1=0.5",
        'followers."=1+1".mass=3',
        'graph.edges."=1+1".L1=1',
        "randomize.followers.uav.1.mass.uniform=[1, 2]",
    )
    assert (scenario.followers["uav.1"].mass, scenario.followers["=1+1"].mass) == (2, 3)
    assert scenario.graph.edges["uav.1"] == {"L1": 1}
    assert scenario.graph.edges["F2"]["uav.1"] == 0.5
    assert scenario.randomize["followers.uav.1.mass"].uniform == (1, 2)


def test_a_number_indexes_a_list(arena):
    Ku = with_set(arena, "attacks.tamper.Ku.1.0=7").attacks["tamper"].Ku
    assert Ku == (arena.attacks["tamper"].Ku[0], (7, arena.attacks["tamper"].Ku[1][1]))


def test_paths_are_relative_to_the_file_that_names_them(write):
    write("time,leader,x,y\n0,L1,1,2\n0,L2,3,4\n0,L3,5,6", "my data/a track.csv")
    write("extends: arena\nleaders: {kind: csv, file: a track.csv}", "my data/base one.yaml")
    scenario = load_scenario(write(r"extends: ..\my data\base one.yaml", "cases/Zoë 1.yaml"))
    assert (scenario.name, scenario.leaders.paths["L3"]) == ("Zoë 1", [(0, 5, 6)])

    Path("my data/a track.csv").unlink()
    again = pickle.loads(pickle.dumps(load_scenario(scenario, {"leaders.rate": 2})))
    assert again.leaders.paths == scenario.leaders.paths


def test_python_values_are_taken_and_left_alone(arena):
    overrides = {
        "seed": np.uint64(2**63),
        "leaders.offset": np.array([1, 2]),
        "attacks.second": arena.attacks["hijack"],
        "followers": {7: {"mass": np.float32(2)}},
        "graph.edges": {7: {"L1": 1}},
    }
    before = arena.to_data()
    scenario = load_scenario(arena, overrides)
    assert (scenario.seed, scenario.leaders.offset) == (2**63, (1, 2))
    assert scenario.attacks["second"] == arena.attacks["hijack"]
    assert scenario.followers["7"].mass == 2
    assert arena.to_data() == before


def test_each_override_may_have_its_own_place(arena, problems):
    places = {"seed": "sweep.yaml:3", "links.loss": "sweep.yaml:4"}
    lines = problems(load, arena, {"seed": -1, "links.loss": 2}, place=places)
    assert [line.split(": ")[:2] for line in lines] == [[at, key] for key, at in places.items()]


def test_six_hundred_followers_fly_in_separate_layers(write):
    followers = "".join(f"  N{n}: {{}}\n" for n in range(600))
    edges = "".join(f"    N{n}: {{N{n - 1}: 1}}\n" for n in range(1, 600))
    text = f"followers:\n{followers}graph:\n  edges:\n    N0: {{L1: 1}}\n{edges}"
    altitudes = load_scenario(write(text)).altitudes()
    assert len(altitudes) == 600
    assert np.diff(altitudes).min() > 1


def test_a_number_indexes_a_default_list_and_one_value_for_all():
    keys = {"attacks.tamper.false_data.bias.1": 2, "attacks.tamper.false_data.amplitude": 3}
    keys |= {"attacks.tamper.false_data.amplitude.0": 1, "attacks.tamper.Kx.1.7": 5}
    attack = load_scenario("arena", keys).attacks["tamper"]
    assert (attack.false_data.bias, attack.false_data.amplitude) == ((0, 2), (1, 3))
    assert attack.Kx == ((0,) * 8, (0,) * 7 + (5,))
