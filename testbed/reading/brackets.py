"""The bracket form, `pid(rate=80, lead=false)`. Values are YAML, and are never evaluated."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from testbed.reading.text import refusal
from testbed.reading.yaml_files import parse_overrides
from testbed.reading.yaml_scalars import scalar
from testbed.support.errors import InputError

# A path may have brackets of its own, so the name ends at the class.
_FORM = re.compile(r"(.*?\.py:\w+|[\w.:-]+)\s*(\(.*)", re.DOTALL)
_TOKEN = re.compile(r"""(?<=[=,:\[{ ])("(\\.|[^"\\])*"|'[^']*')|.""", re.DOTALL)
_EXAMPLE = "Write name(key=value, other=value), and put it in quotes for the shell."


def split_brackets(text: str) -> tuple[str, dict[str, Any]]:
    """The name, and the values in its brackets."""
    text = text.strip()
    form = _FORM.fullmatch(text)
    if form is None or re.fullmatch(r"[^=]*\.py:\w+", text):
        return text, {}
    if not text.endswith(")") or _depth(form[2]):
        raise refusal(text, f"the brackets do not close at its end. {_EXAMPLE}")
    values: dict[str, Any] = {}
    for item in split_list(form[2][1:-1]):
        key, _, value = map(str.strip, item.partition("="))
        if not (key.isidentifier() and value):
            decimals = " Write decimals with a point." if values and item.isdecimal() else ""
            raise refusal(text, f"'{item}' is no key=value. {_EXAMPLE}{decimals}")
        if key in values:
            raise refusal(text, f"{key} is given twice. Keep one.")
        try:
            values |= {s.key: s.value for s in parse_overrides([f"{key}={value}"])}
        except InputError as error:
            raise refusal(text, str(error).removeprefix("--set ")) from None
    return form[1], values


def with_brackets(name: str, values: Mapping[str, Any]) -> str:
    """Text that `split_brackets` reads back."""
    items = ", ".join(f"{key}={_written(value)}" for key, value in values.items())
    return f"{name}({items})" if items else name


def split_list(text: str) -> list[str]:
    """The items between commas. A comma inside brackets or quotes belongs to its item."""
    items, depth = [""], 0
    for token in (match[0] for match in _TOKEN.finditer(text)):
        depth += _depth(token)
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items if item.strip()]


def rejoined(items: Iterable[Any]) -> list[Any]:
    """A YAML list in square brackets cuts `pid(a=1, b=2)` in two. This puts it together again."""
    joined: list[Any] = []
    for item in items:
        last = joined[-1] if joined else None
        if isinstance(last, str) and isinstance(item, str) and _depth(last) > 0 and "=" in last:
            joined[-1] = f"{last}, {item}"
        else:
            joined.append(item)
    return joined


def _depth(text: str) -> int:
    """How many brackets it leaves open. Those in quotes do not count."""
    tokens = [text] if text[:1] in "\"'" else [match[0] for match in _TOKEN.finditer(text)]
    return sum((token in ("(", "[", "{")) - (token in (")", "]", "}")) for token in tokens)


def _written(value: Any) -> str:
    if isinstance(value, str) and value.isidentifier() and scalar(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)
