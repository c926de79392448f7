"""Numbers and lists in words, the same in every table, report and message."""

import math


def number(value: float | None) -> str:
    """Three significant digits, or a dash for a value that does not exist."""
    if value is None:
        return "–"
    if abs(value) >= 1e7:
        return f"{value:.2e}"
    if value and abs(value) < 1e-3:  # to a millionth, since exponents are hard to read in a column
        return f"{value:.6f}" if abs(value) >= 5e-7 else "0.000000"
    return f"{value:.0f}" if abs(value) >= 99.95 or not value else f"{value:#.3g}"


def percent(share: float | None) -> str:
    """It reads 0% or 100% only if that is exact."""
    if share is None:
        return "–"
    if share < 0:  # a difference
        return f"-{percent(-share)}"
    if 0 < share < 0.01 or 0.99 < share < 1:
        return f"{min(max(share, 0.001), 0.999):.1%}"
    return f"{share:.0%}"


def listing(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def metres(value: float | None) -> str:
    """A distance to two or three digits, in the unit that suits it."""
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0:
        return "0 m"
    for unit, size, start in (("km", 1e3, 999.5), ("m", 1, 0.0995), ("mm", 1e-3, 1e-5)):
        if start <= value < 1e7:
            scaled = value / size
            return f"{scaled:.0f} {unit}" if scaled >= 9.95 else f"{scaled:#.2g} {unit}"
    return f"{value:.0e} m"


def round_metres(value: float) -> str:
    """For a round distance, such as a grid's spacing."""
    unit, size = ("km", 1e3) if value >= 1e3 else ("m", 1) if value >= 0.1 else ("mm", 1e-3)
    return f"{value / size:g} {unit}"


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
