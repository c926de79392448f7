"""The JSON Schema of scenario files, for editors.

It describes a file, where the models describe the merged result: under `extends` any key may be
missing, and any may be null. It is draft 7, which the YAML language server reads.
"""

from typing import Any

from pydantic import BaseModel

from testbed.scenario.schema import VERSION, Scenario
from testbed.simulation.choice import COMPARED, Role
from testbed.support import resources

_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_RENAMED = {**_BOUNDS, "oneOf": "anyOf", "prefixItems": "items"}
_DROPPED = {"title", "required", "discriminator", "minProperties"}
_NULL = {"type": "null"}


def json_schema() -> dict[str, Any]:
    """What `testbed schema` prints. Names, reachability and sizes are checked only on loading."""
    merged = Scenario.model_json_schema(ref_template="#/definitions/{model}")
    sections = {name: _for_files(section) for name, section in merged.pop("$defs").items()}
    for role in COMPARED.values():
        _add_parameters(sections, role)
    keys = _for_files(merged)["properties"]
    keys["version"] |= {"minimum": 1, "maximum": VERSION}
    del keys["name"]["default"]  # a file has its own
    extends = {
        "description": "A built-in scenario, or a path relative to this file, to start from.",
        "type": ["string", "null"],
        "examples": list(resources.built_in(resources.SCENARIOS)),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "testbed scenario",
        "type": "object",
        "properties": {"version": keys.pop("version"), "extends": extends, **keys},
        "patternProperties": {"^x-": {"description": "Ignored: a place for YAML anchors."}},
        "additionalProperties": False,
        "if": {"required": ["extends"]},
        "else": {"required": merged["required"]},
        "definitions": sections,
    }


def parameter_models(role: Role) -> dict[str, type[BaseModel]]:
    """Of each built-in kind that has parameters."""
    models = {kind: part.parameters for kind, part in role.built_in.items()}
    return {kind: model for kind, model in models.items() if model.model_fields}


def _add_parameters(sections: dict[str, Any], role: Role) -> None:
    """A built-in kind chooses the keys of `params`."""
    choices = []
    for kind, model in parameter_models(role).items():
        sections[name := f"{role.section}.{kind}"] = _for_files(model.model_json_schema())
        chosen = {"required": ["kind"], "properties": {"kind": {"const": kind}}}
        params = _or_null({"$ref": f"#/definitions/{name}"})
        choices.append({"if": chosen, "then": {"properties": {"params": params}}})
    sections[type(Scenario.model_fields[role.section].default).__name__]["allOf"] = choices


def _for_files(node: dict[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for word, value in node.items():
        if word == "properties":
            value = {key: _or_null(_for_files(item)) for key, item in value.items()}
        elif word == "additionalProperties" and isinstance(value, dict):
            value = _or_null(_for_files(value))
        elif word in ("anyOf", "oneOf", "prefixItems"):
            value = [_for_files(item) for item in value]
        elif word == "items":
            value = _for_files(value)
        if not (word in _DROPPED or (word == "default" and isinstance(value, dict | None))):
            result[_RENAMED.get(word, word)] = value
    if "minimum" in result:
        result.pop("exclusiveMinimum", None)
    if isinstance(items := result.get("items"), list) and items.count(items[0]) == len(items):
        result["items"] = items[0]
    return result


def _or_null(node: dict[str, Any]) -> dict[str, Any]:
    if "anyOf" in node:
        return node | {"anyOf": [*(option for option in node["anyOf"] if option != _NULL), _NULL]}
    if "type" in node and not {"enum", "const"} & set(node):
        return node | {"type": [node["type"], "null"]}
    notes = {word: node.pop(word) for word in ("description", "default") if word in node}
    return notes | {"anyOf": [node, _NULL]}
