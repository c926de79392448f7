"""A sweep's report.html, which needs no other file, and its pictures in plots/."""

import heapq
import itertools
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from testbed.support.files import claim_folder, file_name, replacing, write_text
from testbed.sweeps.store.folder import COMMANDS, PLOTS, REPORT
from testbed.sweeps.store.saved import Sweep
from testbed.views.page import embed, png, render_page
from testbed.views.sweep import plots, tables

TEMPLATE = Path(__file__).parent / "report.html.j2"
MAX_SEARCHES = 24  # that are drawn
MAX_ROWS = 1000  # that are listed: errors first, then failures


def write_report(result: Sweep) -> None:
    summary, folder = result.summary, claim_folder(result.folder / PLOTS, reuse=True)
    taken: set[str] = set()

    def picture(stem: str, figure: Figure) -> str:
        stems = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        taken.add(stem := next(stem for stem in stems if stem not in taken))
        data = png(figure)
        with replacing(folder / f"{stem}.png") as scratch:
            scratch.write_bytes(data)
        return embed(data)

    searches = list(itertools.islice(tables.searches(summary), MAX_SEARCHES))
    sections = []
    for name, study in summary["studies"].items():
        stem = file_name(name).lower()
        section = {"name": name, "study": study, "criterion": tables.criterion_text(study["pass"])}
        section["settings"] = tables.values_text(study["set"])
        if study["kind"] == "search":
            own = [search for search in searches if search[1] is study]
            section["pictures"] = [
                picture(f"{stem}-curves", plots.curves(summary, *s)) for s in own
            ]
            section["tables"] = [_brackets(*search) for search in own]
            section["details"] = []
        else:
            maps = [
                picture(f"{stem}-map", plots.heat_map(summary, study, m)) for m in study["maps"]
            ]
            section["pictures"] = [picture(f"{stem}-rates", plots.rates(name, study)), *maps]
            section["tables"] = [tables.rate_table(name, study)]
            section["details"] = [_cells(summary, view) for view in study["maps"]]
        sections.append(section)
    page = render_page(
        TEMPLATE,
        summary=summary,
        errors=tables.errors(summary),
        limit_tables=tables.limit_tables(summary),
        limits=picture("limits", plots.limits(summary, searches)) if searches else None,
        sections=sections,
        rows=_rows(result),
    )
    write_text(result.folder / REPORT, page)


def _brackets(title: str, _: Any, findings: dict[str, Any]) -> tables.Table:
    table = tables.Table(title, ["controller", "finding", "passes at", "fails at", "runs"])
    for name, finding in findings.items():
        ends = [
            ", ".join(tables.value_text(limit[end]) for limit in finding["limits"]) or "–"
            for end in ("passes_at", "fails_at")
        ]
        runs = sum(probe["runs"] for probe in finding["probes"])
        table.rows.append([name, tables.limit_text(finding), *ends, str(runs)])
    return table


def _cells(summary: dict[str, Any], view: dict[str, Any]) -> tables.Table:
    labels, rows = [summary["labels"][key] for key in view["keys"]], dict[Any, dict[str, str]]()
    for name, cells in view["cells"].items():
        for cell in cells:
            text = f"{cell['passed']} of {cell['runs']}: {tables.rate_text(cell)}"
            rows.setdefault(tuple(cell["at"]), {})[name] = text
    table = tables.Table(
        f"Each cell of the map of {' and '.join(view['keys'])}", [*labels, *view["cells"]]
    )
    for at, texts in rows.items():
        levels = [names[index] for names, index in zip(view["levels"], at, strict=True)]
        table.rows.append([*levels, *(texts.get(name, "–") for name in view["cells"])])
    return table


def _rows(result: Sweep) -> list[dict[str, Any]]:
    studies = result.summary["studies"]
    with (result.folder / COMMANDS).open(encoding="utf-8", errors="replace") as commands:
        rows = (row | {"command": line.strip()} for row, line in zip(result, commands, strict=True))
        shown = heapq.nsmallest(MAX_ROWS, rows, lambda row: (not row["error"], row["passed"]))
    for row in shown:
        row["case"] = tables.values_text({key: row[key] for key in studies[row["study"]]["keys"]})
    return sorted(shown, key=lambda row: row["row"])
