"""YAML's scalars as people mean them: `1e-3` is a number, `no` is text and `010` is ten."""

import json
import re
from typing import Any

import yaml

from testbed.reading.fields import MINUS_SIGNS

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]+")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(nan|inf)", re.IGNORECASE | re.ASCII)
_LONGEST_NUMBER = 100  # characters


class WrittenInt(int):
    """A number that keeps its spelling, in case it is a name such as `007`."""

    text: str


class WrittenFloat(float):
    text: str


def scalar(text: str) -> Any:
    """The value of text that has no quotes."""
    if len(text) > _LONGEST_NUMBER:
        return text
    digits = text if text.isascii() else text.translate(MINUS_SIGNS)
    if _FLOAT.fullmatch(digits):
        number = WrittenInt(digits) if _INTEGER.fullmatch(digits) else WrittenFloat(digits)
        number.text = text
        return number
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return _WORDS.get(text.lower(), text)


def dump_yaml(data: Any) -> str:
    """YAML that this package, and any YAML 1.1 reader, reads back as `data`."""
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=99
    )


def flow_yaml(data: Any) -> str:
    """On one line, as --set takes it. It is JSON, but that numbers keep their spelling."""
    if isinstance(data, dict):
        return f"{{{', '.join(f'{flow_yaml(k)}: {flow_yaml(v)}' for k, v in data.items())}}}"
    if isinstance(data, list | tuple):
        return f"[{', '.join(map(flow_yaml, data))}]"
    return getattr(data, "text", None) or json.dumps(data, ensure_ascii=False)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        style = None if isinstance(scalar(text), str) else "'"
        return self.represent_scalar(
            "tag:yaml.org,2002:str", text, style if text.isprintable() else '"'
        )

    def represent_written(self, number: Any) -> yaml.ScalarNode:
        """As it was spelt, since it may be a name such as `007`."""
        return self.represent_scalar(
            self.resolve(yaml.ScalarNode, number.text, (1, 0)), number.text
        )

    def represent_keys(self, data: dict[str, Any]) -> yaml.MappingNode:
        """A section's kind comes first."""
        return self.represent_dict(
            {"kind": None} | data if isinstance(data.get("kind"), str) else data
        )


_Dumper.add_representer(dict, _Dumper.represent_keys)
_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(WrittenInt, _Dumper.represent_written)
_Dumper.add_representer(WrittenFloat, _Dumper.represent_written)
