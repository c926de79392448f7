import contextlib
from decimal import Decimal

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from testbed import InputError, load_scenario
from testbed.reading.fields import as_name, is_usable
from testbed.reading.schema_lookup import all_keys
from testbed.reading.tracks import Recording, read_recording
from testbed.reading.yaml_files import parse_overrides, read_yaml
from testbed.reading.yaml_scalars import dump_yaml
from testbed.scenario.schema import Scenario

ODD = ["no", "null", "true", "~", "1", "007", "1e3", "<<", "a.b", "kind", "#1", "'q", '="x"', "- a"]
HOSTILE = ['<b>&"x"', "$x^$", "[red]", "../x", "=1+1", "Zoë", "a,b", "a;b", "{x}", "[key]"]
WORDS = ["paper", "csv", "waypoints", "linear", "hijack", "imu", "load_drop", "F1", "L1", "tamper"]
PATHS = sorted({path.partition(" ")[0] for _, path in all_keys(Scenario)} | {"extends"})

names = (st.sampled_from(ODD + HOSTILE) | st.text(max_size=8).map(as_name)).filter(is_usable)
numbers = st.floats(-1e12, 1e12)
words = st.sampled_from(WORDS + ODD + sorted({key for key, _ in all_keys(Scenario)}))
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=6,
)
keys = st.builds(
    lambda path, name, tail: path.replace("NAME", name) + tail,
    st.sampled_from(
        [*PATHS, "followers.NAME", "attacks.NAME", "graph.edges.NAME", "randomize.NAME"]
    ),
    st.sampled_from(["F1", "F6", "tamper", "hijack", "new", "[key]"]),
    st.sampled_from(["", "", "", ".0", ".L1"]),
)


def soup(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=30).map("".join)


yaml_soup = soup(
    *"[]{},:-#'\"?|>\t\n\\=.1é\x85\u2028", ": ", "\n  ", "&a ", "*a", "<<", "!", "seed"
)
csv_soup = soup(*",,,;;\t\n\n\" #'=.-0123e", "L1", "L2", "time", "x", "y", "1,234", "\x85")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


@given(st.lists(names.filter(lambda n: n[0] != "L"), min_size=1, max_size=4, unique=True), numbers)
def test_a_saved_scenario_loads_as_itself(file, fleet, number):
    scenario = load_scenario(
        {
            "name": fleet[0],
            "followers": {name: {} for name in fleet},
            "graph": {"edges": {b: {a: 1} for a, b in zip(["L1", *fleet], fleet, strict=False)}},
            "attacks": {
                name: {"kind": "hijack", "target": name, "phase": number} for name in fleet
            },
        }
    )
    text = dump_yaml(scenario.to_data())
    file.write_text(text, encoding="utf-8")
    assert list(scenario.followers) == fleet
    assert load_scenario(file) == load_scenario(scenario) == scenario
    assert yaml.safe_load(text) == scenario.to_data()


@given(
    st.dictionaries(
        names,
        st.lists(
            st.tuples(
                st.integers(-(10**6), 10**6).map(lambda n: Decimal(n) / 1000), numbers, numbers
            ),
            min_size=1,
            max_size=4,
            unique_by=lambda point: point[0],
        ).map(sorted),
        min_size=2,
        max_size=4,
    )
)
def test_saved_tracks_read_back_exactly(file, tracks):
    recording = Recording(tracks, "us", {})
    file.write_text(recording.text(), encoding="utf-8")
    assert read_recording(file, None, tracks) == recording


@settings(max_examples=300)
@given(st.dictionaries(keys, values, min_size=1, max_size=3))
def test_any_overrides_give_a_stable_scenario_or_an_input_error(arena, overrides):
    try:
        scenario = load_scenario(arena, overrides)
    except InputError as error:
        assert all(line.isprintable() for line in str(error).split("\n"))
    else:
        assert dump_yaml(load_scenario(scenario).to_data()) == dump_yaml(scenario.to_data())


@settings(max_examples=150)
@given(st.dictionaries(st.sampled_from([*Scenario.model_fields, "extends"]), values), st.booleans())
def test_any_mapping_raises_nothing_but_an_input_error(data, extends):
    with contextlib.suppress(InputError):
        assert load_scenario({"extends": "arena"} | data if extends else data).followers


@settings(max_examples=300)
@given(yaml_soup.map(str.encode) | st.binary(max_size=30))
def test_any_yaml_file_raises_nothing_but_an_input_error(file, content):
    file.write_bytes(content)
    with contextlib.suppress(InputError):
        assert isinstance(read_yaml(file).data, dict)


@settings(max_examples=150)
@given(keys | yaml_soup, yaml_soup)
def test_any_set_raises_nothing_but_an_input_error(arena, key, text):
    with contextlib.suppress(InputError):
        assert load_scenario(arena, parse_overrides([f"{key}={text}"])).followers


@settings(max_examples=300)
@given(
    st.sampled_from([b"", b"time,leader,x,y\n", b"t;L1_x;L1_y;L2_x;L2_y\n", b"id t x y\n"]),
    csv_soup.map(str.encode) | st.binary(max_size=30),
)
def test_any_csv_file_raises_nothing_but_an_input_error(file, header, body):
    file.write_bytes(header + body)
    with contextlib.suppress(InputError):
        assert len(read_recording(file, None, ["L1", "Zoë"]).tracks) >= 2
