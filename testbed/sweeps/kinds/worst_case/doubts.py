"""Signs that a finished search has understated what an attacker can do."""

import statistics
from collections.abc import Sequence
from typing import Any

from testbed.sweeps.kinds.worst_case.optimiser import Evolution, RandomDraws
from testbed.sweeps.outcomes import ERROR, Entry

CLEARLY = 1.1  # the ratio from which one harm is more than another
WIDELY = 1.5  # and from which two disagree
LAST = 0.8  # the share of the flights after which a gain is a late one


def severity(entry: Entry) -> int:
    """2 for a loss, 1 for a broken limit, and 0 for a pass. An error proves nothing."""
    return -1 if entry["status"] == ERROR else 2 if entry["lost"] else int(not entry["passed"])


def doubts(
    finding: dict[str, Any],
    optimiser: RandomDraws,
    compiled: Entry,
    worst: Entry,
    repeats: Sequence[Entry],
) -> list[str]:
    """`compiled` is the worst run on that plant, and `worst` the worst in PyBullet."""
    found = []
    if severity(compiled) > severity(worst):
        found.append("PyBullet did not confirm the worst failure on the compiled plant")
    if worst["lost"]:  # nothing is worse, so nothing else matters
        return found
    progress, top = finding["progress"], compiled["harm"]
    early = [most for flights, _, _, most in progress if flights <= LAST * finding["flights"]]
    if top > CLEARLY * max(early, default=0):
        found.append("the harm was still rising at the end, so give it more flights")
    if isinstance(optimiser, Evolution) and progress[1:] and top <= CLEARLY * progress[0][3]:
        found.append("its first, random draws did about as well as the search")
    harms = {name: family["harm"] for name, family in finding["families"].items()}
    first, *rest = sorted(harms, key=harms.__getitem__, reverse=True)
    if rest and harms[first] > WIDELY * harms[rest[0]]:
        found.append(f"the families disagree widely, and only {first} came near this harm")
    twins = [line.best for line in optimiser.twins if line.best]
    if twins and max(twins) > WIDELY * min(twins):
        found.append("two seeds of the search disagree widely, so try another")
    again = [entry["harm"] for entry in repeats if "harm" in entry]
    if again and worst["harm"] > WIDELY * statistics.median(again):
        found.append("the worst attack does far less under most seeds of the noise")
    return found
