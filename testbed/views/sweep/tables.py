"""A sweep's summary in tables, for the terminal, the report and an export alike."""

from typing import Any

from testbed.views.sweep import wording
from testbed.views.sweep.attack_tables import attack_tables
from testbed.views.sweep.scorecard import scorecard_tables
from testbed.views.sweep.wording import Summary, limit_text, pass_text
from testbed.views.tables import Table
from testbed.views.verdict import figure_text


def limit_tables(summary: Summary) -> list[Table]:
    """The controllers side by side, in one table for each pass criterion."""
    tables: dict[str, Table] = {}
    for name, study, findings in wording.searches(summary):
        title, names = f"Values that pass, with {pass_text(study)}", summary["controllers"]
        table = tables.setdefault(title, Table(title, ["study", "searched", *names]))
        low, high = sorted(study["search"]["range"])
        searched = f"{summary['labels'][study['search']['key']]}, {low:g} to {high:g}"
        cells = [limit_text(findings[label]) if label in findings else "–" for label in names]
        table.rows.append([name, searched, *cells])
        table.notes += [n for n in wording.parameter_notes(study) if n not in table.notes]
    return list(tables.values())


def rate_table(name: str, study: Summary) -> Table:
    header = ["controller", "passed", "rate (95% interval)", "trials", "crashes", "errors"]
    title = f"{name}: pass rates, with {pass_text(study)}"
    table = Table(title, [*header, "worst target\nerror", "worst\nsaturation"])
    for controller, figures in study["rates"].items():
        if figures["runs"]:
            row = [controller, f"{figures['passed']} of {figures['runs']}"]
            row += [
                wording.rate_text(figures),
                *(str(figures[k]) for k in ("trials", "lost", "errors")),
            ]
            error, saturated = (
                figure_text(key, figures["worst"][key])
                for key in ("target_error", "saturated_fraction")
            )
            table.rows.append([*row, "lost" if figures["lost"] else error, saturated])
    if any(figures["trials"] < figures["runs"] for figures in study["rates"].values()):
        table.notes.append(
            "The runs of one draw count as one trial."
            if study["monte_carlo"]
            else "The runs of one seed are one trial, and so are seeds with the same figures."
        )
    table.notes += wording.parameter_notes(study)
    return table


def bracket_table(title: str, findings: Summary) -> Table:
    table = Table(title, ["controller", "values that pass", "passes at", "fails at", "runs"])
    for name, finding in findings.items():
        ends = [
            ", ".join(wording.value_text(limit[end]) for limit in finding["limits"]) or "–"
            for end in ("passes_at", "fails_at")
        ]
        runs = sum(probe["runs"] for probe in finding["probes"])
        table.rows.append([name, limit_text(finding), *ends, str(runs)])
    return table


def cell_table(summary: Summary, view: Summary) -> Table:
    labels, rows = [summary["labels"][key] for key in view["keys"]], dict[Any, dict[str, str]]()
    for name, cells in view["cells"].items():
        for cell in cells:
            text = f"{cell['passed']} of {cell['runs']}: {wording.rate_text(cell)}"
            rows.setdefault(tuple(cell["at"]), {})[name] = text
    title = f"Each cell of the map of {' and '.join(view['keys'])}"
    table = Table(title, [*labels, *view["cells"]])
    for at, texts in rows.items():
        levels = [names[index] for names, index in zip(view["levels"], at, strict=True)]
        table.rows.append([*levels, *(texts.get(name, "–") for name in view["cells"])])
    return table


def summary_tables(summary: Summary) -> list[Table]:
    """What the command prints. The last one says if the controllers differ in `lead`."""
    rated = {name: study for name, study in summary["studies"].items() if "rates" in study}
    tables = [*limit_tables(summary), *attack_tables(summary)]
    tables += scorecard_tables(summary)[::-1] or [rate_table(*item) for item in rated.items()]
    return _with_caveats(summary, tables, tables[-1])


def exported_tables(summary: Summary) -> list[Table]:
    """The scorecard, or else the limits, or else all."""
    if not (tables := scorecard_tables(summary) or limit_tables(summary)):
        return summary_tables(summary)
    return _with_caveats(summary, tables, tables[0])


def _with_caveats(summary: Summary, tables: list[Table], main: Table) -> list[Table]:
    """A title goes into every format, and a note does not."""
    main.notes += [*wording.lead_notes(summary), *wording.unfinished_notes(summary)]
    for table in () if summary["complete"] else tables:
        table.title += " (unfinished)"
    return tables
