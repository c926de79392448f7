"""All that a sweep's results depend on. Paths, comments, labels and the time limit do not count."""

import hashlib
import json
from importlib.metadata import version
from typing import Any

from testbed.sweeps.packing import PackedPart
from testbed.sweeps.studies.plan import Plan, Study
from testbed.sweeps.studies.track_files import with_tracks
from testbed.sweeps.workers.source_code import code_digest


def fingerprint(plan: Plan) -> dict[str, str]:
    """A digest of each part, under the words by which a message names it."""
    laws = [
        [label, c.part.digest() if isinstance(c.part, PackedPart) else c.part, c.values]
        for label, entrant in plan.entrants.items()
        for c in entrant.packed.values()
    ]
    libraries = [version(name) for name in ("pybullet", "numpy", "scipy", "numba")]
    return {
        "the studies": digest([_cases(study) for study in plan.studies]),
        "the scenario or its leaders' tracks": digest([_scenario(s) for s in plan.studies]),
        "the controllers or their code": digest(laws),
        "testbed or its libraries": digest([code_digest(), libraries]),
    }


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


def _cases(study: Study) -> list[Any]:
    kinds = [k and k.model_dump() for k in (study.monte_carlo, study.search, study.worst_case)]
    return [study.name, study.criterion, study.seeds, study.grid, *kinds]


def _scenario(study: Study) -> list[Any]:
    data = with_tracks(study.base.to_data(), lambda _: "")
    tracks = [hashlib.sha256(path.read_bytes()).hexdigest() for path in study.tracks.values()]
    own = getattr(study.base.leaders, "paths", None)
    return [data, own, with_tracks(study.fixed, lambda _: ""), tracks]
