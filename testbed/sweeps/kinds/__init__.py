"""The kinds of study. A line registers one: its section in a sweep file, and its class."""

from testbed.sweeps.kinds.limit import LimitStudy
from testbed.sweeps.kinds.sampled import SampledStudy
from testbed.sweeps.kinds.worst_case import WorstCaseStudy
from testbed.sweeps.study import Study

KINDS: dict[str, type[Study]] = {
    "monte_carlo": SampledStudy,  # also a plain grid, which has no section
    "search": LimitStudy,
    "worst_case": WorstCaseStudy,
}
