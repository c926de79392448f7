"""The limits within which a run passes. results/criterion.py judges by them."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, create_model, model_validator

from testbed.reading.fields import Name, Number, Section


class Limit(Section):
    """The range in which a metric must stay, for every follower. A plain number is a `max`."""

    min: Number | None = None
    """The least figure that passes."""
    max: Number | None = None
    """The largest figure that passes."""

    @model_validator(mode="after")
    def _is_a_range(self) -> "Limit":
        if self.min is None and self.max is None:
            raise ValueError("sets no limit. Give a number, or min or max.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max, so nothing could pass. Swap them.")
        return self

    def holds(self, figure: float) -> bool:
        return (self.min is None or figure >= self.min) and (self.max is None or figure <= self.max)

    def to_data(self) -> Any:
        return self.max if self.min is None else self.model_dump(exclude_none=True)


def as_limit(value: Any) -> Any:
    return value if isinstance(value, dict | Limit) else {"max": value}


def _without_nulls(limits: Any) -> Any:
    return {k: v for k, v in limits.items() if v is not None} if type(limits) is dict else limits


_LIMIT = Annotated[Limit, BeforeValidator(as_limit, json_schema_input_type=Limit | float)]
_LIMITS = Annotated[dict[Name, _LIMIT] | None, BeforeValidator(_without_nulls)]
_ABOUT = (
    "A limit for each metric. A lost follower always fails. By default, `target_error: 1`, "
    "`altitude_error: 1`, `heading_error_deg: 45` and `max_swing_deg: 90`; "
    "yours replace all four."
)
# `pass` is a word of Python's, so it cannot be declared in a class body.
_key: dict[str, Any] = {"pass": (_LIMITS, Field(None, description=_ABOUT))}
Judged: Any = create_model("Judged", __base__=Section, **_key)
