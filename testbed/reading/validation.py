"""Validate a document against a schema, and word each problem with its place and how to fix it."""

import reprlib
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from testbed.reading.documents import Document, Key, entries
from testbed.reading.fields import EntryError, as_number
from testbed.reading.schema_lookup import Spot, all_keys, locate
from testbed.reading.text import refusal
from testbed.support.errors import closest, suggest

_Model = TypeVar("_Model", bound=BaseModel)

_MESSAGES = {
    "missing": "is missing. Add it.",
    "greater_than": "is {value}. Make it greater than {gt:g}.",
    "greater_than_equal": "is {value}. Make it at least {ge:g}.",
    "less_than": "is {value}. Make it less than {lt:g}.",
    "less_than_equal": "is {value}. Make it at most {le:g}.",
    "finite_number": "is {value}. Write a finite number.",
    "too_short": "has too few entries. Give at least {min_length}.",
    "too_long": "has too many entries. Give at most {max_length}.",
    "value_error": "{error}",
}
_EXPECTED = {
    "float": "a number, in SI units and with no unit",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list in square brackets",
    "dict": "a mapping such as {key: value}",
}


def validate(model: type[_Model], document: Document) -> _Model | None:
    """The model, or None with the problems added to the document."""
    try:
        return model.model_validate(document.data)
    except ValidationError as failure:
        for error in failure.errors(include_url=False):
            if document.full:
                break
            spot = locate(model, error["loc"], document.data)
            document.report(*_explain(model, error, spot))
        return None


def check_version(document: Document, newest: int) -> None:
    """Refuse a newer format by itself: its other keys may mean something else."""
    version = document.data.get("version")
    number = as_number(version)
    if (number > newest or number < 1) and not isinstance(version, bool):
        fix = "Upgrade testbed." if number > newest else f"Write {newest}."
        message = f"version: is {version}; this testbed reads version {newest}. {fix}"
        raise refusal(document.place(("version",)), message)


def _explain(model: type[BaseModel], error: Any, spot: Spot) -> tuple[Key, str]:
    key, kind, value, context = spot.key, error["type"], error["input"], error.get("ctx", {})
    shown = _shown(value)
    if kind == "extra_forbidden":
        return key, _unknown_key(model, spot, value)
    if isinstance(cause := context.get("error"), EntryError):
        return (*key, cause.index), str(cause)
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        if entries(value).get("kind") is None:
            kinds = " or ".join(f"'kind: {option}'" for option in spot.kinds)
            return key, f"has no kind. Add {kinds}.{_sibling(spot)}"
        tag = context["tag"]
        return (*key, "kind"), f"unknown kind {_shown(tag)}. {suggest(tag, spot.kinds)}"
    if kind == "literal_error":
        options = [str(option) for literal in spot.types for option in get_args(literal)]
        return key, f"unknown value {shown}. {suggest(value, options)}"
    if value is None and spot.is_entry and kind != "value_error":
        return key, f"has no value, and there is none to remove. Give it one.{_sibling(spot)}"
    if kind == "missing" and isinstance(key[-1], int):
        return key[:-1], f"is {shown}. Write a list of {len(get_args(spot.parent))}."
    if kind == "too_long" and context["field_type"] == "Tuple":
        return key, f"is {shown}. Write a list of {context['max_length']}, with decimal points."
    if kind in _MESSAGES:
        return key, _MESSAGES[kind].format(value=shown, **context)
    expected = _expected(kind.partition("_")[0], value, spot)
    return key, f"is {shown}. Write {expected}." if expected else f"is {shown}. {error['msg']}."


def _expected(kind: str, value: Any, spot: Spot) -> str | None:
    if kind == "tuple":
        sizes = [len(get_args(option)) for option in spot.types if get_origin(option) is tuple]
        return f"a list of {sizes[0]} in square brackets" if sizes else _EXPECTED["list"]
    if kind != "model" or not spot.sections:
        return _EXPECTED.get(kind)
    if spot.kinds:
        return f"a mapping such as {{kind: {closest(value, spot.kinds) or spot.kinds[0]}}}"
    return f"a mapping such as {{{next(iter(spot.sections[0].model_fields))}: …}}"


def _unknown_key(model: type[BaseModel], spot: Spot, value: Any) -> str:
    word, keys = str(spot.key[-1]), spot.parent.model_fields
    name, colon, rest = word.partition(":") if ":" in word else word.partition("=")
    if colon and value is None:
        return f"a key needs a colon and a space after it. Write '{name}: {rest}'."
    first, dot, rest = word.partition(".")
    if dot and first in keys:
        return f"only --set takes dotted keys. Nest it: '{first}: {{{rest}: …}}'."
    file_keys = getattr(model, "file_keys", ())
    if word in file_keys:
        return "works only at the top of a file. Give that scenario in place of this one."
    if not closest(word, keys, 0.8):
        if open_key := getattr(spot.parent, "open_key", None):
            return f"unknown key. If it is a parameter, write '{open_key}: {{{word}: …}}'."
        homes = [home for key, home in all_keys(model) if key == word]
        nearest = [home for home in homes if home.startswith(f"{spot.key[0]}.")] or homes
        if nearest:
            return f"unknown key here. Did you mean {' or '.join(nearest[:3])}?"
    if len(spot.key) > 1:
        return f"unknown key. {suggest(word, keys)}"
    known = [*keys, *file_keys]
    if isinstance(value, dict) and not closest(word, known):
        return f"unknown key. {suggest(word, known)} To hold anchors, write x-{word}."
    return f"unknown key. {suggest(word, known)}"


def _sibling(spot: Spot) -> str:
    """For an entry that may have been meant to change another."""
    others = (name for name in entries(spot.siblings) if name != spot.key[-1])
    close = spot.is_entry and closest(spot.key[-1], others)
    return f" Or did you mean '{close}'?" if close else ""


def _shown(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "empty", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    return reprlib.repr(value)
