"""Which runs come next. Searches go in rounds, since their next runs follow from the last ones."""

import itertools
from collections import Counter
from collections.abc import Iterator

from testbed.sweeps.outcomes import Records
from testbed.sweeps.studies.limit_search import trace
from testbed.sweeps.studies.plan import Case, Plan, Study
from testbed.sweeps.studies.worst_case.search import AttackSearch


class Schedule:
    def __init__(self, plan: Plan, journal: Records) -> None:
        self._journal = journal
        self._fixed = [s for s in plan.studies if not (s.search or s.worst_case)]
        self._limits = [(s, *place) for s in plan.studies if s.search for place in s.searches]
        self._attacks = [
            AttackSearch(s, *place) for s in plan.studies if s.worst_case for place in s.searches
        ]

    def next_round(self) -> tuple[Iterator[Case], Counter[Study], Counter[Study]]:
        """The runs that can be flown now, their number, and a guess of how many will follow."""
        journal = self._journal
        chosen = [case for search in self._attacks for case in search.waiting(journal)]
        now, later = Counter(case.study for case in chosen), Counter[Study]()
        for search in self._attacks:
            later[search.study] += search.runs_to_follow
        waiting = {s: [p for p in trace(s[0], journal, *s[1:]) if p.unflown] for s in self._limits}
        self._limits = [search for search, probes in waiting.items() if probes]
        probes = [(search[0], probe) for search in self._limits for probe in waiting[search]]
        for study, probe in probes:
            now[study] += len(probe.unflown)
            later[study] += probe.to_follow * study.draws * study.repeats
        studies, self._fixed = self._fixed, []  # the first round has all their runs
        now.update(study for study in studies for _ in self._unflown(study))
        probed = (
            study.case(slot, probe.value) for study, probe in probes for slot in probe.unflown
        )
        fixed = (study.case(slot) for study in studies for slot in self._unflown(study))
        return itertools.chain(fixed, probed, chosen), now, later

    def _unflown(self, study: Study) -> Iterator[int]:
        """The controllers take turns, so that a sweep that is cut short still compares them."""
        for first in range(study.first_slot, study.first_slot + study.size_each):
            slots = range(first, study.first_slot + study.size, study.size_each)
            yield from (slot for slot in slots if slot not in self._journal)
