"""Ranges in a scenario: those that a key is drawn from, and those in which a run passes."""

from statistics import NormalDist
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, create_model, model_validator

from testbed.reading.fields import Name, NonNegative, Number, Positive, Section


class Distribution(Section):
    """Exactly one of these keys."""

    uniform: tuple[Number, Number] | None = None
    """[low, high]."""
    loguniform: tuple[Positive, Positive] | None = None
    """[low, high], uniform in the logarithm."""
    normal: tuple[Number, NonNegative] | None = None
    """[mean, standard deviation]."""
    choice: list[Any] | None = Field(None, min_length=1)
    """Values that are equally likely."""

    @model_validator(mode="after")
    def _one_ordered_range(self) -> "Distribution":
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of uniform, loguniform, normal and choice.")
        low, high = self.uniform or self.loguniform or (0, 0)
        if low > high:
            raise ValueError(f"the range runs backwards. Write [{high:g}, {low:g}].")
        return self

    def quantile(self, share: float) -> Any:
        """The value for a `share` that is uniform on [0, 1)."""
        if self.uniform:
            return self.uniform[0] + share * (self.uniform[1] - self.uniform[0])
        if self.loguniform:
            return self.loguniform[0] * (self.loguniform[1] / self.loguniform[0]) ** share
        if self.normal:
            z = NormalDist().inv_cdf(min(max(share, 1e-12), 1 - 1e-12))
            return self.normal[0] + self.normal[1] * z
        values = self.choice or []
        return values[min(int(share * len(values)), len(values) - 1)]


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
