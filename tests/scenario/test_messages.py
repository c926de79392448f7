import pytest

from testbed import load_scenario
from testbed.reading.yaml_files import parse_overrides
from testbed.scenario.loading import load

WAYPOINTS = (
    "leaders:\n  kind: waypoints\n  paths:\n    L1: [[0, 0, 0]]\n    L2: [[0, 1, 1]]\n    L3:"
)

# What follows `extends: arena`; how the one message starts; and part of its advice.
CASES = [
    ("seed: 1\nseed: 2", "3: seed: this key is repeated", "s.yaml:2"),
    ("durtion: 5", "2: durtion: unknown key", "'duration'"),
    ("extend: arena", "2: extend: unknown key", "'extends'"),
    ("followers:\n  F1: {mas: 2}", "3: followers.F1.mas: unknown key", "'mass'"),
    ("attacks: {hijack: {autority: 1}}", "2: attacks.hijack.autority:", "'authority'"),
    ("vehicle: {altitude: 2}", "2: vehicle.altitude: unknown key", "followers.NAME.altitude"),
    ("leaders: {file: a.csv}", "2: leaders.file: unknown key", "kind: csv"),
    ("heavy: &a {mass: 2}", "2: heavy: unknown key", "x-heavy"),
    ("vehicle.mass: 2", "2: vehicle.mass: only --set", "vehicle: {mass:"),
    ("vehicle: {mass:2}", "2: vehicle.mass:2:", "'mass: 2'"),
    ("controller: nominal", "2: controller: is 'nominal'", "{kind: nominal}"),
    ("controller: {kind: smoth}", "2: controller.kind: unknown", "'smooth'"),
    ("leaders: {kind: waypoint}", "2: leaders.kind: unknown", "'waypoints'"),
    ("vehicle:\n\tmass: 2", "3: mass: a tab", "spaces"),
    ("vehicle:\n  mass: 1,5", "3: vehicle.mass: '1,5' has a comma", "point"),
    ("vehicle: {mass: 1,5}", "2: vehicle.mass: '1,5' has a comma", "1.5"),
    ("window: [1,5, 9]", "2: window: is [1, 5, 9]", "list of 2"),
    ("vehicle: {inertia: [1, 2]}", "2: vehicle.inertia: is [1, 2]", "list of 3"),
    ("duration: .nan", "2: duration: is nan", "finite"),
    ("duration: NaN", "2: duration: is 'NaN'", "finite"),
    ("duration: 1e999", "2: duration: is inf", "finite"),
    ("duration: true", "2: duration: true is not a number", "Write a number"),
    ("duration: yes", "2: duration: is 'yes'", "Write a number"),
    ("duration: 60 s", "2: duration: is '60 s'", "no unit"),
    ("duration: 1e-5", "2: duration: is 1e-05", "one control step"),
    ("leaders: {scale: '1e300'}", "2: leaders.scale: is 1e+300", "within"),
    ("leaders: {ease_in: 1e-320}", "2: leaders.ease_in:", "at least 1e-12"),
    ("vehicle: {mass: -1}", "2: vehicle.mass: is -1", "greater than 0"),
    ("x-a: &a {mass: -1}\nfollowers:\n  F1: *a", "4: followers.F1.mass: is -1", "greater"),
    (f"{WAYPOINTS}\n    - [5, 0, 0]\n    - [2, 0, 0]", "9: leaders.paths.L3.1: the times", "later"),
    ("window: [50, 40]", "2: window: is [50, 40]", "forwards"),
    ("window: [50, 70]", "2: window: ends at 70", "60 s"),
    ("attacks: {hijack: {stop: 4}}", "2: attacks.hijack.stop: is 4", "later than the start"),
    ("actuator: {control_rate: 300}", "2: actuator.control_rate:", "250 is the nearest"),
    ("followers: {F1: {altitude: 0.5}}", "2: followers.F1.altitude: is 0.5", "in the ground"),
    ("followers: {F7: {}}", "2: followers.F7: no leader reaches F7", "F7: {L1: 0.4}"),
    ("followers: {f6: null}", "2: followers.f6: no leader reaches", "'F6'"),
    ("graph: {edges: {F1: {L1: 0}}}", "2: graph.edges.F1: no leader reaches F1", "Add an edge"),
    ("graph: {edges: {F1: {F1: 1}}}", "2: graph.edges.F1.F1:", "itself"),
    ("graph: {edges: {F1: {l2: 1}}}", "2: graph.edges.F1.l2: there is no such", "'L2'"),
    ("graph: {edges: {L1: {F1: 1}}}", "2: graph.edges.L1: a leader listens to nobody", "FOLLOWER"),
    ("followers: {L1: {}}", "2: followers.L1: a leader has this name", "Rename"),
    ("attacks: {hijack: {target: F9}}", "2: attacks.hijack.target: there is no follower", "F6"),
    ("attacks: {hijack: {target: true}}", "2: attacks.hijack.target: true", "quotes"),
    ("attacks: {hijak: null}", "2: attacks.hijak: has no value", "'hijack'"),
    ("attacks: {new: {kind: , target: F1}}", "2: attacks.new: has no kind", "kind: linear"),
    ("attacks: {new: {kind: None, target: F1}}", "2: attacks.new.kind: unknown", "linear"),
    ("attacks: {hijak: {start: 1}}", "2: attacks.hijak: has no kind", "'hijack'"),
    ('name: "a\\e[31m"', "2: name: this is no usable name", "printable"),
    ('"\\e[31m": 1', "2: \\x1b[31m: unknown key", "Use one of"),
    ("version: 2\nnew_key: 1", "2: version: is 2", "Upgrade"),
    ("leaders: {kind: csv, file: no.csv}", "2: leaders.file: there is no file", "relative"),
    ('leaders: {file: "C:\\data"}', "2: not valid YAML", "single quotes"),
    ("vehicle: {mass: 2\nseed: 1", "3: not valid YAML", "line 2"),
    ("seed: 1\n---\nseed: 2", "3: a second document", "---"),
    ("seed: *a", "2: seed: *a has no anchor", "Define"),
    ("seed: \x07", "2: holds the control character", "Remove"),
    ("seed: !!python/object/apply:os.getpid []", "2: seed: the tag", "plain data"),
]


@pytest.mark.parametrize(("text", "start", "advice"), CASES, ids=[case[1] for case in CASES])
def test_a_problem_has_its_file_line_key_and_advice(extend, problems, text, start, advice):
    (line,) = problems(extend, text)
    assert line.startswith(f"s.yaml:{start}")
    assert advice in line


def test_all_problems_come_at_once_in_the_order_of_their_lines(write, extend, problems):
    write("time,leader,x,y\n0,L1,abc,0\n0,L2,0,0", "t.csv")
    text = """\
seed: 1
seed: 2
durtion: 5
vehicle: {mass: -1}
window: [9, 3]
attacks: {hijack: {target: nobody}}
leaders: {kind: csv, file: t.csv}"""
    lines = problems(extend, text)
    places = [line.split(": ")[0].rpartition("/")[2] for line in lines]
    assert places == [*(f"s.yaml:{n}" for n in range(3, 8)), "t.csv:2"]


def test_a_problem_is_placed_in_the_layer_that_wrote_it(write, problems):
    write("extends: arena\nseed: -1\nduration: -1", "base.yaml")
    path = write("extends: base.yaml\n\n\nduration: -2")
    lines = problems(load, path, {"links.loss": 2}, place="--set")
    assert [line.split(": ")[0] for line in lines] == ["s.yaml:4", "base.yaml:2", "--set"]
    (line,) = problems(load_scenario, {"extends": "arena", "duration": -1})
    assert line.startswith("scenario: duration")


def test_a_graph_with_no_edges_reaches_nobody(problems):
    (line,) = problems(load_scenario, {"followers": {"A": {}}, "graph": {"edges": {}}})
    assert "no leader reaches A" in line


def test_an_extends_loop_is_spelt_out(write, problems):
    write("seed: 1\nextends: a.yaml", "b.yaml")
    (line,) = problems(load_scenario, write("extends: b.yaml", "a.yaml"))
    assert line.startswith("b.yaml:2: extends: makes a loop (a.yaml → b.yaml → a.yaml)")


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("aren", "Did you mean 'arena'?"),
        ("mine", "Did you mean 'mine.yaml'?"),
        ("run", "scenario.yaml'?"),
        (".", "is a folder"),
        ("mine.yaml", "holds no keys"),
        ("run/scenario.yaml", "not a text file"),
        ("~\0", "no such file"),
        ("x" * 5000, "no such file"),
        (None, "Give a built-in name"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_no_scenario(write, problems, source, said):
    write("# nothing\n", "mine.yaml")
    write(b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)), "run/scenario.yaml")
    (line,) = problems(load_scenario, source)
    assert said in line


@pytest.mark.parametrize(
    ("assignment", "said"),
    [
        ("duration", "dotted.key=value"),
        ("duration=", "dotted.key=value"),
        ("duration=[", "not valid YAML"),
        ("duration=\udc80", "control character"),
        (".=1", "no key"),
        ("load_mass=1", "vehicle.load_mass"),
        ("extends=field", "top of a file"),
        ("attacks.tamper.Ku.2=1", "list of 2"),
    ],
    ids=ascii,
)
def test_a_bad_set(arena, problems, assignment, said):
    (line,) = problems(lambda: load(arena, parse_overrides([assignment]), place="--set"))
    assert line.startswith("--set")
    assert said in line
