"""What a study has found, as summary.json holds it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from testbed.sweeps.outcomes import Records
from testbed.sweeps.studies.entrants import spelled_out
from testbed.sweeps.studies.envelope import envelope
from testbed.sweeps.studies.limit_search import finding, trace
from testbed.sweeps.studies.plan import Study
from testbed.sweeps.studies.track_files import with_tracks
from testbed.sweeps.studies.worst_case.search import AttackSearch


def findings(study: Study, journal: Records) -> dict[str, Any]:
    varied = study.fixed | {key: study.listed.get(key, [None])[0] for key in study.keys}
    summary = {
        "kind": study.kind,
        "scenario": study.base.name,
        "set": with_tracks(study.settings, lambda file: Path(file).name),
        "pass": study.criterion,
        "keys": study.keys,
        "unchanged_by": {k: labels for k in spelled_out(varied) if (labels := study.lacking(k))},
        "seeds": len(study.seed_list),
        "monte_carlo": study.monte_carlo and study.monte_carlo.model_dump(exclude_none=True),
    }

    def at_each_point(find: Callable[[int, int], dict[str, Any]]) -> list[dict[str, Any]]:
        return [
            {
                "at": study.grid_values(point),
                "controllers": {name: find(n, point) for n, name in enumerate(study.controllers)},
            }
            for point in range(study.points)
        ]

    def worst_case(controller: int, point: int) -> dict[str, Any]:
        search = AttackSearch(study, controller, point)
        search.waiting(journal)
        return search.finding

    if study.search:
        searches = at_each_point(lambda *place: finding(trace(study, journal, *place)))
        return summary | {"search": study.search.model_dump(), "searches": searches}
    if study.worst_case:
        keys = study.worst_case.model_dump(exclude_none=True) | {"replaces": study.replaced}
        return summary | {"worst_case": keys, "worst_cases": at_each_point(worst_case)}
    return summary | envelope(study, journal)
