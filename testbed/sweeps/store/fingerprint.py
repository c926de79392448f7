"""All that a sweep's results depend on. Paths, comments, labels and the time limit do not count."""

import hashlib
import json
from importlib.metadata import version
from typing import Any

from testbed.reading.yaml_scalars import flow_yaml
from testbed.scenario.loading.tracks import with_tracks
from testbed.sweeps.kinds import KINDS
from testbed.sweeps.packing import PackedPart
from testbed.sweeps.plan import Plan
from testbed.sweeps.study import Study
from testbed.sweeps.workers.source_code import code_digest


def fingerprint(plan: Plan) -> dict[str, str]:
    """A digest of each part, under the words by which a message names it."""
    laws = [
        [label, c.part.digest if isinstance(c.part, PackedPart) else c.part, c.values]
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
    kinds = study.keys.model_dump(include={"grid", "pass", *KINDS})
    return [study.name, study.seeds, kinds, study.controllers]


def _scenario(study: Study) -> list[Any]:
    written = [*study.base.document.data.items(), *((s.key, s.value) for s in study.given)]
    data = [(key, with_tracks(key, value, lambda _: "")) for key, value in written]
    tracks = [hashlib.sha256(path.read_bytes()).hexdigest() for path in study.tracks.values()]
    own = [leaders.tracks.paths for leaders in study.base.tracks[:1]]
    return [flow_yaml(data), own, tracks]
