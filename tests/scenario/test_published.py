"""The JSON Schema and the manual's page say what the code does."""

import re
import runpy
from pathlib import Path

import jsonschema
import pytest
import yaml

from testbed import load_scenario
from testbed.cli.json_schema import json_schema
from testbed.reading import csv_tables, documents, fields, tracks, yaml_files
from testbed.scenario import loading
from testbed.scenario.leaders import MAX_LEADERS
from testbed.scenario.loading import consistency
from testbed.scenario.schema import MAX_FOLLOWERS
from testbed.support import resources

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "scenarios.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def editor():
    schema = json_schema()
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_published_files_are_current():
    published = runpy.run_path(str(DOCS / "key_reference.py"))["published"]
    for path, content in published(DOCS).items():
        current = path.read_text(encoding="utf-8") == content
        assert current, f"{path.name} is stale. Run: python -m testbed.scenario.reference docs"


@pytest.mark.parametrize(
    "path", resources.built_in(resources.SCENARIOS).values(), ids=lambda p: p.stem
)
def test_the_schema_accepts_each_built_in_as_written_and_as_saved(editor, path):
    editor.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    editor.validate(load_scenario(path).to_data())


@pytest.mark.parametrize(
    "text",
    [
        "attacks: {hijack: {start: 3}, tamper: null}",
        "attacks: null\nwindow: null\nleaders: {scale: 3}",
        "followers: {F6: null, F1: {cable_length: 0.7, inertia: [1, 1, 2], mass: null}}",
        "graph: {edges: {F2: {F1: null}}}",
        "x-anything: [1]\nsensing: {kind: imu}",
    ],
)
def test_the_schema_accepts_the_partial_files_that_load(editor, extend, text):
    editor.validate(yaml.safe_load(f"extends: arena\n{text}"))
    assert extend(text).followers


@pytest.mark.parametrize(
    "text",
    [
        "durtion: 5",
        "version: 2",
        "followers: {F1: {mas: 2}}",
        "attacks: {hijack: {autority: 1}}",
        "attacks: {hijack: {kind: linear, target: F1, authority: 1}}",
        "leaders: {kind: circle}",
        "vehicle: {mass: -1}",
        "vehicle: {mass: true}",
        "vehicle: {cable_length: [1, 2, 3]}",
        "vehicle: {cable_length: 1000}",
        "graph: {edges: {F1: {L1: -1}}}",
    ],
)
def test_the_schema_rejects_what_does_not_load(editor, extend, problems, text):
    assert not editor.is_valid(yaml.safe_load(f"extends: arena\n{text}"))
    assert problems(extend, text)


def test_a_file_that_extends_nothing_needs_followers_and_a_graph(editor):
    assert not editor.is_valid({"duration": 5})


@pytest.mark.parametrize(
    "text", re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL), ids=lambda t: t[-30:]
)
def test_the_pages_examples_load(editor, write, text):
    editor.validate(yaml.safe_load(text))
    assert load_scenario(write(text)).followers


def test_the_sample_track_fits_the_arena(arena):
    scenario = load_scenario(
        arena, {"leaders": {"kind": "csv", "file": resources.EXAMPLES / "track.csv"}}
    )
    assert scenario.leaders.paths["L2"] == [(0, -3, 5), (30, 4, 10), (60, 2, 12)]


def test_the_page_states_the_limits():
    table = PAGE.partition("## Limits")[2].partition("\n## ")[0]
    stated = [float(n.replace(",", "")) for n in re.findall(r"\| (\d[\d,e+-]*)[^|]*\|\n", table)]
    assert stated == [
        yaml_files.MAX_BYTES / 2**20,
        documents.MAX_VALUES,
        documents.MAX_DEPTH,
        loading.MAX_EXTENDS,
        MAX_FOLLOWERS,
        MAX_LEADERS,
        consistency.MAX_ENTRIES,
        tracks.MAX_BYTES / 2**20,
        csv_tables.MAX_LINES,
        csv_tables.MAX_LINE,
        tracks.MAX_POINTS,
        consistency.MAX_STEPS,
        consistency.MAX_LOG_BYTES / 1e9,
        consistency.MAX_DELAY_VALUES,
        fields.MAX_NUMBER,
        fields.MIN_POSITIVE,
    ]
