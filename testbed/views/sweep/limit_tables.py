"""What the searches for a limit found."""

from testbed.views.sweep import wording
from testbed.views.sweep.wording import Summary, pass_text, saturates, value_text
from testbed.views.tables import TextTable

_NO_LIMIT = {"always_passes": "all", "never_passes": "none", "unknown": "unknown"}


def passing_text(finding: Summary) -> str:
    """The values that pass in a search for a limit."""
    if finding["verdict"] in _NO_LIMIT:
        return _NO_LIMIT[finding["verdict"]]
    if finding["verdict"] == "limit":
        good, bad = finding["limits"][0]["passes_at"], finding["limits"][0]["fails_at"]
        return f"{'≤' if good < bad else '≥'} {value_text(good)}"
    spans = (" to ".join(dict.fromkeys(map(value_text, ends))) for ends in finding["passes"])
    return f"only {' and '.join(spans)}"


def limit_text(finding: Summary) -> str:
    """It says "saturated" if the rotors are so in most of the probes that pass."""
    passing = [saturates(probe) for probe in finding["probes"] if probe["passes"]]
    text = passing_text(finding)
    if 2 * sum(passing) > len(passing):
        text += ", saturated"
    if finding["undecided"]:
        text += ", some runs had errors"
    return text


def overview(summary: Summary) -> list[TextTable]:
    """The controllers side by side, in one table for each pass criterion."""
    tables: dict[str, TextTable] = {}
    for name, study, findings in wording.searches(summary):
        title, names = f"Values that pass, with {pass_text(study)}", summary["controllers"]
        table = tables.setdefault(title, TextTable(title, ["study", "searched", *names]))
        low, high = sorted(study["search"]["range"])
        searched = f"{summary['labels'][study['search']['key']]}, {low:g} to {high:g}"
        cells = [limit_text(findings[label]) if label in findings else "–" for label in names]
        table.rows.append([name, searched, *cells])
        table.notes += [n for n in wording.parameter_notes(study) if n not in table.notes]
    return list(tables.values())


def section(summary: Summary, name: str) -> list[TextTable]:
    tables = []
    for title, _, findings in wording.searches(summary, "searches", name):
        header = ["controller", "values that pass", "passes at", "fails at", "runs"]
        tables.append(table := TextTable(title, header))
        for label, finding in findings.items():
            ends = [
                ", ".join(value_text(limit[end]) for limit in finding["limits"]) or "–"
                for end in ("passes_at", "fails_at")
            ]
            runs = sum(probe["runs"] for probe in finding["probes"])
            table.rows.append([label, limit_text(finding), *ends, str(runs)])
    return tables
