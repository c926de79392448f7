"""YAML files and --set values, read within limits and with the line of every key.

PyYAML only parses. Keys are always text, and tags are refused, so a file never runs code.
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from testbed.reading.documents import (
    KEY_PART,
    MAX_DEPTH,
    MAX_VALUES,
    Document,
    Key,
    Setting,
    dotted,
)
from testbed.reading.fields import as_name
from testbed.reading.text import MISREAD, line_number, read_text, refusal
from testbed.reading.yaml_scalars import WrittenInt, scalar
from testbed.support.errors import InputError

MAX_BYTES = 8 * 2**20

_Loader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TYPES = ("str", "int", "float", "bool", "null", "map", "seq")
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in _TYPES)}
_TOO_DEEP = f"nested over the limit of {MAX_DEPTH} levels. Flatten it."
_FRACTION = re.compile(r"[0-9]+([eE][-+]?[0-9]+)?")
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def read_yaml(path: Path) -> Document:
    """A file that holds one mapping. Problems that do not stop the reading are in the result."""
    document = Document(str(path))
    text, guessed = read_text(path, MAX_BYTES)
    if guessed and (odd := MISREAD.search(bare := re.sub(r"(?m)(?<!\S)#.*", "", text))):
        place = f"{path}:{line_number(bare, odd.start())}"
        raise refusal(place, "this line is in an unknown code page. Save the file as UTF-8.")
    data = _Builder(document, numbered=True).build(text)
    if not isinstance(data, dict):
        raise refusal(path, "holds no keys. Write lines such as 'key: value'.")
    document.data = {key: value for key, value in data.items() if not key.startswith("x-")}
    return document


def parse_overrides(assignments: list[str]) -> list[Setting]:
    """The values of `--set dotted.key=value`, in their order."""
    overrides = []
    for assignment in assignments:
        key, text = _split_assignment(assignment)
        document = Document(f"--set {key}")
        overrides.append(Setting(key, _Builder(document, numbered=False).build(text), "--set"))
        document.raise_problems()
    return overrides


def _split_assignment(assignment: str) -> tuple[str, str]:
    marks = re.finditer(rf"{KEY_PART}|=", assignment)
    at = next((mark.start() for mark in marks if mark[0] == "="), 0)
    key, text = assignment[:at].strip(), assignment[at + 1 :].strip()
    if not (key and text):
        raise refusal(f"--set {assignment}", "write it as dotted.key=value (null removes a key).")
    return key, text


class _Builder:
    """Turns the parser's events into data, within the limits, noting each key's line."""

    def __init__(self, document: Document, numbered: bool) -> None:
        self.document = document
        self.numbered = numbered
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self.count = self.deepest = 0
        self.key: Key = ()  # the latest
        self.events: Iterator[Any] = iter(())

    def build(self, text: str) -> Any:
        if control := _CONTROL.search(text):
            place = self.place(line_number(text, control.start()))
            raise refusal(place, f"holds the control character {control[0]!a}. Remove it.")
        if "\t" in text:  # harmless on blank lines and before comments, but YAML refuses them
            text = re.sub(r"(?m)^[ \t]+(?=#|$)", "", text)
        data = None
        try:
            self.events = yaml.parse(text, _Loader)
            for event in self.events:
                if isinstance(event, yaml.DocumentStartEvent):
                    value = self.value(next(self.events), ())
                    if data is not None and value is not None:
                        raise self.refuse(event, (), "a second document starts. Remove the '---'.")
                    data = data if value is None else value
        except yaml.MarkedYAMLError as error:
            self.report_syntax(error, text)
            self.document.raise_problems()
        return data

    def place(self, line: int) -> str:
        return f"{self.document.source}:{line}" if self.numbered else self.document.source

    def refuse(self, event: Any, key: Key, message: str) -> InputError:
        place = self.place(event.start_mark.line + 1)
        return refusal(f"{place}: {dotted(key[:4])}" if key else place, message)

    def report_syntax(self, error: Any, text: str) -> None:
        line, start, problems = error.problem_mark.line + 1, error.context_mark, []
        tabs = islice(re.finditer(r"(?m)^ *\t[ \t]*([^:\n]*)", text), 10)
        tabbed = {line_number(text, tab.start()): tab[1] for tab in tabs}
        if line in tabbed:
            for n, key in tabbed.items():
                problems.append((n, f"{dotted([key])}: a tab indents this line. Use spaces."))
        elif "nesting" in error.problem:  # the parser reads ahead, and has a limit of its own
            problems.append((line, _TOO_DEEP))
        else:
            since = f" in what begins on line {start.line + 1}" if start and self.numbered else ""
            after = f", at or after {dotted(self.key)}" if self.key else ""
            fix = (
                "Write a path with / or in single quotes."
                if "escape" in error.problem or "hex" in error.problem
                else "Check the indentation, brackets and quotes, and put a space after each colon."
            )
            problems.append((line, f"not valid YAML{after} ({error.problem}{since}). {fix}"))
        self.document.problems += [f"{self.place(n)}: {problem}" for n, problem in problems]

    def value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, key, f"*{event.anchor} has no anchor. Define it above.")
            value, size, depth = self.anchors[event.anchor]
            self.grow(event, key, size, depth)
            return value
        if event.tag not in _PLAIN_TAGS:
            raise self.refuse(event, key, f"the tag {event.tag} is not read. Write plain data.")
        count, deepest, self.deepest = self.count, self.deepest, 0
        self.grow(event, key, 1, 0)
        if isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(key)
        elif event.style or (event.tag or "").endswith(":str"):
            value = event.value
        else:
            value = scalar(event.value)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - count, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest)
        return value

    def grow(self, event: Any, key: Key, size: int, depth: int) -> None:
        self.count += size
        self.deepest = max(self.deepest, len(key) + depth)
        if self.deepest > MAX_DEPTH:
            raise self.refuse(event, key, _TOO_DEEP)
        if self.count > MAX_VALUES:
            raise self.refuse(
                event,
                key,
                f"over the limit of {MAX_VALUES:,} values, with aliases expanded. "
                "Use fewer aliases, or move long tracks to a CSV file.",
            )

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            path = (*key, len(items))
            self.document.places[path] = self.place(event.start_mark.line + 1)
            items.append(self.value(event, path))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        last, last_end = "", -2  # the key before this one, and where its value ends in the text
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            start = event.start_mark
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(event, key, "a key must be plain text. Put it in quotes.")
            name = as_name(event.value)
            self.key = path = (*key, name)
            first = self.document.places.get(path)
            self.document.places[path] = self.place(start.line + 1)
            value = self.value(following := next(self.events), path)
            touches = value is None and start.index == last_end + 1
            if name == "<<" and not event.style:
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self.refuse(event, key, "'<<' merges mappings. Write '<<: *anchor'.")
                    merged |= {k: v for k, v in source.items() if k not in merged}
            elif touches and _FRACTION.fullmatch(name) and isinstance(own.get(last), WrittenInt):
                # {mass: 1,5} parses as {mass: 1, 5: null}
                whole = own[last].text
                fix = f"Write decimals with a point ({whole}.{name}), and no thousands separator."
                self.document.report((*key, last), f"'{whole},{name}' has a comma. {fix}")
                own[last] = scalar(f"{whole}.{name}")
            elif name in own:
                self.document.report(path, f"this key is repeated (first at {first}). Keep one.")
            else:
                own[name] = value
            last, last_end = name, following.end_mark.index
        return merged | own
