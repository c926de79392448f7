"""A user's own metrics: functions from a finished run to a number, or to one for each follower."""

import copy
import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from testbed.results.criterion import Criterion
from testbed.results.runs import Run
from testbed.simulation.choice import Choice
from testbed.support.errors import PluginError
from testbed.support.plugins import Plugin, place_of


def add_metrics(run: Run, metrics: Mapping[str, Choice], criterion: Criterion) -> None:
    """Put their figures in its summary. One that fails is null, and sets the summary's `error`."""
    summary, followers = run.summary, run.summary["followers"]
    built_in = copy.deepcopy(summary)
    for name, metric in metrics.items():
        log = {key: series.copy() for key, series in run.log.items()}
        try:
            figures = _figures(name, metric, Run(run.scenario, copy.deepcopy(built_in), log))
        except PluginError as error:
            summary.setdefault("error", str(error))
            continue
        if isinstance(figures, dict):
            for follower, own in followers.items():
                own[name] = figures.get(follower)
            figures = criterion.metric(name).worst(figures.values())
        summary["metrics"][name] = figures


def _figures(name: str, metric: Choice, run: Run) -> Any:
    """One figure, or one for each follower by its name. None is a figure that does not exist."""
    plugin = Plugin(f"metric '{name}',", metric.part, "__call__", parameters=metric.values)
    keywords = {} if isinstance(metric.part, type) else copy.deepcopy(metric.values)
    result = plugin.guard("after the flight", partial(plugin.object, run, **keywords))
    names = list(run.summary["followers"])

    def refusal(what: str) -> PluginError:
        return PluginError(
            f"{plugin.title}{place_of(plugin.object)} returned {what}. Return a finite number, one "
            f"for each of the {len(names)} followers, or None if there is no figure."
        )

    def number(value: Any) -> float | None:
        value = (
            value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value
        )
        if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
            raise refusal(str(value) if isinstance(value, Real) else f"a {type(value).__name__}")
        return None if value is None else float(value)

    if isinstance(result, list | tuple) or (isinstance(result, np.ndarray) and result.ndim):
        if len(result) != len(names):
            raise refusal(f"{len(result)} figures")
        result = dict(zip(names, result, strict=True))
    if not isinstance(result, Mapping):
        return number(result)
    if unknown := [key for key in result if key not in names]:
        raise refusal(f"a figure for {unknown[0]!r}, which is no follower")
    return {follower: number(value) for follower, value in result.items()}
