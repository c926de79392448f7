"""The kinds of value that scenario and sweep files are made of."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MAX_NAME = 100  # characters
MAX_NUMBER = 1e12
MIN_POSITIVE = 1e-12
MINUS_SIGNS = str.maketrans("−–", "--")  # as pasted from a paper

_T = TypeVar("_T")


class Section(BaseModel):
    """A mapping with fixed keys. A key that is null, or left empty, takes its default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}


class EntryError(ValueError):
    """What a list's validator raises for one of its entries, so that its line can be named."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Write a number.")
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d*(,\d+)+(\.\d*)?([eE][-+]?\d+)?", value):
        raise ValueError(
            f"'{value}' has a comma. Write decimals with a point (1.5), and thousands with no "
            "separator (1500)."
        )
    return value


def _moderate(value: float) -> float:
    if abs(value) > MAX_NUMBER:
        raise ValueError(f"is {value:g}. Keep it within ±{MAX_NUMBER:g}.")
    return value


def _not_tiny(value: float) -> float:
    if 0 < value < MIN_POSITIVE:
        raise ValueError(f"is {value:g}. Make it at least {MIN_POSITIVE:g}.")
    return value


def as_number(value: Any) -> float:
    """The number that `value` stands for, or else NaN."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _name(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} reads as a boolean. Put the name in quotes.")
    if not isinstance(value, str | int | float):
        return value
    name = as_name(value)
    if not is_usable(name):
        raise ValueError(f"this is no usable name. Use 1 to {MAX_NAME} printable characters.")
    return name


def is_usable(name: str) -> bool:
    """The zero-width joiners count as printable: Persian and emoji need them."""
    return 0 < len(name) <= MAX_NAME and re.sub("[\u200c\u200d]", "", name).isprintable()


def as_name(value: Any) -> str:
    """The name that `value` stands for, whether or not it is a valid one."""
    return unicodedata.normalize("NFC", str(getattr(value, "text", value))).strip()


@dataclass(frozen=True)
class _Repeated:
    """Lets one value stand for all `count` entries of a tuple."""

    count: int

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(self._repeat).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        entries = handler(schema)
        return {"anyOf": [entries["prefixItems"][0], entries]}

    def _repeat(self, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value] * self.count


_NUMBER = BeforeValidator(_number)

Number = Annotated[float, _NUMBER, AfterValidator(_moderate)]
_SIZE = AfterValidator(lambda value: _not_tiny(_moderate(value)))
NonNegative = Annotated[float, Field(ge=0), _NUMBER, _SIZE]
Positive = Annotated[float, Field(gt=0), _NUMBER, _SIZE]
Share = Annotated[float, Field(ge=0, le=1), _NUMBER]
Whole = Annotated[int, Field(ge=0, lt=2**64), _NUMBER]
Name = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | float)]

Point = tuple[Number, Number]
Pair = Annotated[tuple[_T, _T], _Repeated(2)]
"""[x, y], or one value for both."""
Triple = Annotated[tuple[_T, _T, _T], _Repeated(3)]
"""[x, y, z], or one value for all three."""
