"""The files of a sweep's folder, and how testbed replaces its own without touching a user's."""

import re
from pathlib import Path

from testbed.support.folders import written_files

FORMAT = 1
MANIFEST, JOURNAL, INPUTS = "sweep.json", "runs.jsonl", "inputs"
TABLE, COMMANDS, SUMMARY, REPORT = "results.csv", "commands.txt", "summary.json", "report.html"
PLOTS, WORST = "plots", "worst"
FINDINGS = TABLE, COMMANDS, SUMMARY, REPORT

# Release 0.1.0 kept no list of its files.
_UNLISTED = re.compile(
    r"inputs/(scenario-\d+(\.yaml|(-leaders-\d+)?\.csv)|controller-[\w-]+\.(py|pickle))"
    rf"|plots/(limits|[\w-]+-(curves|map|rates)(-\d+)?)\.png|{'|'.join(map(re.escape, FINDINGS))}"
)


def own_files(folder: Path) -> set[str]:
    """Those that testbed wrote and nobody has changed, apart from the manifest and the journal."""
    if (listed := written_files(folder)) is not None:
        return listed
    paths = [*folder.glob("*"), *folder.glob("*/*")] if (folder / JOURNAL).exists() else []
    names = (path.relative_to(folder).as_posix() for path in paths)
    return set(filter(_UNLISTED.fullmatch, names))
