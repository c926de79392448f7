"""A range from which a scenario key is drawn: by an environment's reset, or by a sweep."""

from statistics import NormalDist
from typing import Any

from pydantic import Field, model_validator

from testbed.reading.fields import NonNegative, Number, Positive, Section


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
