"""Writes docs/api.md from the docstrings, which Griffe reads.

After a change to a public name, run: python docs/api_reference.py
"""

import importlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

ROOT = Path(__file__).parents[1]
HEAD = """# Python interface

<!-- This page is written by: python docs/api_reference.py -->

These are the public names. Units are SI, and vectors are in the world frame unless noted.
M counts the followers, N the leaders, and T the samples of a log."""
BY_KEYS = {"Scenario"}  # its members are the keys of scenarios.md


def published() -> str:
    package = griffe.load("testbed", search_paths=[ROOT], allow_inspection=False)
    blocks = [HEAD]
    for module, prefix in ((package, "testbed"), (package["envs"], "testbed.envs")):
        for name in importlib.import_module(prefix).__all__:
            blocks += _describe(f"{prefix}.{name}", module[name], "##")
    return "\n\n".join(blocks) + "\n"


def _describe(name: str, member: Any, level: str) -> Iterator[str]:
    yield f"{level} `{name}`"
    made = member.is_class and name.endswith(("Env", ".Policy"))
    if member.is_function or made:
        yield _signature(name.rpartition(".")[2], member)
    if member.docstring:
        yield _with_table_heads(member.docstring.value)
    if not member.is_class or member.name in BY_KEYS:
        return
    described = {k: m for k, m in member.all_members.items() if k[0] != "_" and m.docstring}
    public = {k: m for k, m in described.items() if not m.docstring.value.startswith("Internal:")}
    fields = [
        f"- `{key}`: {' '.join(field.docstring.value.split())}"
        for key, field in public.items()
        if field.is_attribute
    ]
    if fields:
        yield "\n".join(fields)
    for key, method in public.items():
        if method.is_function:
            yield from _describe(f"{member.name}.{key}", method, "###")


def _signature(name: str, member: Any) -> str:
    parts, kinds = [], griffe.ParameterKind
    stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}
    for each in (p for p in member.parameters if p.name != "self"):
        if each.kind is kinds.keyword_only and not any(part[0] == "*" for part in parts):
            parts.append("*")
        default = "" if each.default is None or each.kind in stars else f" = {each.default}"
        parts.append(f"{stars.get(each.kind, '')}{each.name}: {each.annotation}{default}")
    returns = f" -> {member.returns}" if member.is_function else ""
    inside = ", ".join(parts)
    if len(inside) > 70:
        inside = "".join(f"\n    {part}," for part in parts) + "\n"
    return f"```text\n{name}({inside}){returns}\n```"


def _with_table_heads(text: str) -> str:
    """A docstring's table has no head, and Markdown needs one."""
    return re.sub(r"\n\n(?=\|)", "\n\n| | |\n|---|---|\n", text)


if __name__ == "__main__":
    (ROOT / "docs" / "api.md").write_text(published(), encoding="utf-8")
