"""A sweep's summary in tables, for the terminal, the report and an export alike."""

from collections.abc import Sequence

from testbed.results.metrics import METRICS
from testbed.support.errors import InputError, check_names
from testbed.views.sweep import attack_tables, limit_tables, rate_tables, wording
from testbed.views.sweep.rate_tables import statistics_tables, wanted_statistics
from testbed.views.sweep.scorecard import scorecard_tables
from testbed.views.sweep.wording import Summary
from testbed.views.tables import TextTable

# Each gives an `overview` of all studies of its kind, and the `section` of one in the report.
KINDS = limit_tables, attack_tables, rate_tables


def section_tables(summary: Summary, name: str) -> list[TextTable]:
    return [table for kind in KINDS for table in kind.section(summary, name)]


def summary_tables(summary: Summary) -> list[TextTable]:
    """What the command prints. The last one says if the controllers differ in `lead`."""
    tables = [table for kind in KINDS for table in kind.overview(summary)]
    tables += scorecard_tables(summary)[::-1]
    if not tables:  # of a kind that has none of its own
        rows = [[name, study["kind"]] for name, study in summary["studies"].items()]
        tables.append(TextTable("The findings are in summary.json", ["study", "kind"], rows))
    return _with_caveats(summary, tables + wanted_statistics(summary), tables[-1])


def exported_tables(summary: Summary, metrics: Sequence[str] = ()) -> list[TextTable]:
    """The scorecard, or else the limits, or else all; or only the figures of these metrics."""
    if metrics:
        return _tables_of(summary, metrics)
    if not (tables := scorecard_tables(summary) or limit_tables.overview(summary)):
        return summary_tables(summary)
    return _with_caveats(summary, tables + wanted_statistics(summary), tables[0])


def _tables_of(summary: Summary, metrics: Sequence[str]) -> list[TextTable]:
    if summary.get("scorecard"):
        check_names("--columns", metrics, [*METRICS, *summary.get("metrics", ())])
        tables = scorecard_tables(summary, metrics)
    else:
        shown = {name: None for s in summary["studies"].values() for name in s.get("show", ())}
        check_names("--columns", metrics, shown)
        tables = [
            t for name in summary["studies"] for t in statistics_tables(summary, name, metrics)
        ]
    if not tables:
        raise InputError("--columns: this sweep has only limits, and no figures to choose from.")
    return _with_caveats(summary, tables, tables[0])


def _with_caveats(summary: Summary, tables: list[TextTable], main: TextTable) -> list[TextTable]:
    """A title goes into every format, and a note does not."""
    main.notes += [*wording.lead_notes(summary), *wording.unfinished_notes(summary)]
    for table in () if summary["complete"] else tables:
        table.title += " (unfinished)"
    return tables
