"""Writes the published JSON Schema, and the key reference at the end of the manual's page.

After a change to the models, run: python docs/key_reference.py
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from testbed.cli.json_schema import json_schema, parameter_models
from testbed.reading.schema_lookup import kinds, nested
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import COMPARED

MARK = "<!-- From here on, this page is written by: python docs/key_reference.py -->"
_WORDS = {
    "string": "text",
    "integer": "whole number",
    "boolean": "true, false",
    "object": "mapping",
}


def published(docs: Path) -> dict[Path, str]:
    """What each file should hold."""
    schema, page = json_schema(), docs / "scenarios.md"
    definitions = schema["definitions"] | {"Scenario": schema}
    prose = page.read_text(encoding="utf-8").partition(MARK)[0]
    return {
        docs / "scenario.schema.json": json.dumps(schema, indent=2) + "\n",
        page: "\n".join([prose + MARK, *_describe("", [Scenario], definitions)]) + "\n",
    }


def _describe(path: str, sections: list[type[BaseModel]], definitions: Any) -> Iterator[str]:
    """The tables of one key. With several kinds, the keys that they share come first."""
    tables = [dict(_rows(section, definitions)) for section in sections]
    shared = [row for key, row in tables[0].items() if all(t.get(key) == row for t in tables)]
    title = f"`{path}`" if path else "Top level"
    if len(sections) == 1:
        yield from _table(title, sections[0].__doc__ if path else None, shared)
    else:
        yield from _table(title, "Every kind has these keys.", shared) if shared else ()
        for section, table in zip(sections, tables, strict=True):
            own = [row for key, row in table.items() if row not in shared and key != "kind"]
            yield from _table(f"{title}, `kind: {kinds(section)[0]}`", section.__doc__, own)
    yield from _parameters(path, definitions)
    for section in sections:
        for key, field in section.model_fields.items():
            inner_path, inner = nested(f"{path}.{key}".lstrip("."), field.annotation)
            yield from _describe(inner_path, inner, definitions) if inner else ()


def _parameters(path: str, definitions: Any) -> Iterator[str]:
    """The tables of `params`, if a role's section is at this path."""
    for role in (role for role in COMPARED.values() if role.section == path):
        for kind, model in parameter_models(role).items():
            title = f"`{path}.params`, `kind: {kind}`"
            if home := getattr(role.built_in[kind], "section", None):
                same = "this section's other keys" if home == path else f"the keys of `{home}`"
                yield from _table(title, f"They are {same}.", [])
            else:
                rows = dict(_rows(model, definitions, f"{path}.{kind}"))
                yield from _table(title, None, list(rows.values()))


def _table(title: str, text: str | None, rows: list[str]) -> Iterator[str]:
    yield from ["", f"### {title}"]
    yield from ["", text] if text else ()
    yield from (
        ["", "| key | value | default | meaning |", "|---|---|---|---|", *rows] if rows else ()
    )


def _rows(section: type[BaseModel], definitions: Any, name: str = "") -> Iterator[tuple[str, str]]:
    for key, node in definitions[name or section.__name__]["properties"].items():
        field = section.model_fields.get(key)
        inner = nested(key, field.annotation)[1] if field else []
        if section.__name__ == "Follower" and key in definitions["VehicleKeys"]["properties"]:
            continue
        default = f"`{_flow(node['default'])}`" if "default" in node else ""
        if field and field.is_required():
            default = "required"
        elif field and len(inner) > 1 and hasattr(field.default, "kind"):
            default = f"`{{kind: {field.default.kind}}}`"
        meaning = node.get("description") or (inner[0].__doc__ if len(inner) == 1 else "")
        meaning = " ".join((meaning or "").split()).replace("|", r"\|")
        yield key, f"| `{key}` | {_values(node)} | {default} | {meaning} |"


def _flow(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _values(node: dict[str, Any]) -> str:
    if "anyOf" in node:
        options = [_values(option) for option in node["anyOf"] if option.get("type") != "null"]
        if options == ["text", "number"]:
            return "name"
        if len(options) == 2 and options[1].endswith(f"× {options[0]}"):
            return f"1 or {options[1]}"
        return ", ".join(dict.fromkeys(options))
    if "enum" in node or "const" in node:
        return ", ".join(f"`{value}`" for value in node.get("enum") or [node["const"]])
    kind = node.get("type", "object")
    kind = kind[0] if isinstance(kind, list) else kind
    if kind == "array":
        items = node["items"]
        inner = "number" if isinstance(items, list) else _values(items)
        return f"{node['maxItems']} × {inner}" if "maxItems" in node else "list"
    text = _WORDS.get(kind, kind)
    if "minimum" in node and "maximum" in node:
        low, high = node["minimum"], node["maximum"]
        return f"`{low:g}`" if low == high else f"{text} {low:g} to {high:g}"
    for word, sign in (("minimum", "≥"), ("exclusiveMinimum", ">"), ("maximum", "≤")):
        text += f" {sign} {node[word]:g}" if word in node else ""
    return text


if __name__ == "__main__":
    for file, content in published(Path(__file__).parent).items():
        file.write_text(content, encoding="utf-8", newline="\n")
