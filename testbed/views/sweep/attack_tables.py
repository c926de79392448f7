"""What the searches for the worst attack found."""

from typing import Any

from testbed.views.sweep import wording
from testbed.views.sweep.wording import Summary
from testbed.views.tables import TextTable
from testbed.views.verdict import figure_text
from testbed.views.words import number

NO_PROOF = (
    "Finding no failure is no proof that there is none: a search tries few of the attacks within "
    "its bounds."
)
_VERDICTS = {
    "none_found": "no failure found",
    "unknown": "unknown: its runs had errors",
    "unfinished": "unfinished",
}


def finding_text(finding: Summary) -> str:
    if finding["verdict"] == "none_found" and finding["errors"]:
        return "no failure found, but some runs had errors"
    if finding["verdict"] in _VERDICTS:
        return _VERDICTS[finding["verdict"]]
    attack = finding["attack"]
    if attack["lost"]:
        cause = (attack["trace"] or {}).get("cause") or ""
        raised = cause.startswith("controller ")
        text = "makes it raise" if raised else f"loses {', '.join(attack['lost'])}"
    else:
        text = f"over the limit in {', '.join(attack['over_limit']) or 'a metric that is missing'}"
    idle = not (attack.get("keys") or attack["steps"] or attack["vary"])
    return f"{text}, even without the attack" if idle else text


def bounds_text(bounds: Summary) -> str:
    least = bounds["authority"] if isinstance(bounds["authority"], list) else [bounds["authority"]]
    text = (
        f"{bounds['target']} keeps at least {' and '.join(f'{100 * a:g}%' for a in least)} of its "
        f"authority, and gets at most {bounds['false_data']:g} N of false data on each "
        f"{'rotor' if bounds.get('channel') == 'rotors' else 'axis'}."
    )
    if bounds.get("turn_deg"):
        text += f" Its command may be turned by {bounds['turn_deg']:g}°."
    if bounds["vary"]:
        text += f" The search also chooses {', '.join(bounds['vary'])}."
    if bounds["replaces"]:
        text += f" The attack takes the place of the scenario's {', '.join(bounds['replaces'])}."
    return text


def attack_table(title: str, study: Summary, findings: Summary) -> TextTable:
    header = ["controller", "in PyBullet", "fails again under\nother seeds", "peak tracking\nerror"]
    header += ["candidates\nconfirmed", "failures on the\ncompiled plant"]
    table = TextTable(f"{title}: the worst attack found", header)
    for name, finding in findings.items():
        again, peak = "–", "–"
        if finding["attack"]:
            repeats = finding["repeats"]
            flown = repeats["runs"] - repeats["errors"]
            again = f"{flown - repeats['passed']} of {flown}"
            if repeats["lost"]:
                again += f", with a loss in {repeats['lost']}"
            peak = figure_text("peak_tracking_error", finding["worst"]["peak_tracking_error"])
        row = [name, finding_text(finding), again, "lost" if finding["verdict"] == "lost" else peak]
        row += [f"{finding['confirmed']} of {finding['candidates']}"]
        table.rows.append([*row, f"{finding['failures']} of {finding['flights']}"])
    table.notes = [bounds_text(study["worst_case"]), *wording.parameter_notes(study)]
    for name, finding in findings.items():
        if finding.get("doubts"):
            table.notes.append(f"Doubt the result for {name}: {'; '.join(finding['doubts'])}.")
    return table


def family_table(title: str, findings: Summary) -> TextTable:
    header = ["controller", "family", "flights", "harm", "result", "target error", "peak tilt"]
    table = TextTable(f"{title}: each family's worst flight on the compiled plant", header)
    for name, finding in findings.items():
        for family, best in finding.get("families", {}).items():
            result = "lost" if best["lost"] else "failed" if best["over_limit"] else "passed"
            figures = (figure_text(k, best["metrics"][k]) for k in ("target_error", "max_tilt_deg"))
            table.rows.append(
                [name, family, str(best["flights"]), number(best["harm"]), result, *figures]
            )
    return table


def overview(summary: Summary) -> list[TextTable]:
    tables = [attack_table(*search) for search in wording.searches(summary, "worst_cases")]
    for table in tables[-1:]:
        table.notes.append(NO_PROOF)
    return tables


def section(summary: Summary, name: str) -> list[TextTable]:
    tables = []
    for title, study, findings in wording.searches(summary, "worst_cases", name):
        tables += [found := attack_table(title, study, findings), family_table(title, findings)]
        found.notes.append(NO_PROOF)
    return tables


def step_table(name: str, attack: Summary) -> TextTable:
    plain: Any = {
        "header": ["length, s", "authority", "false data along x, N", "along y, N"],
        "note": "",
    }
    own = attack.get("table") or plain | {"rows": attack["steps"] or []}  # as 0.2.0 saved it
    rows = [[*map(wording.value_text, row)] for row in own["rows"]]
    chosen = f"With {wording.values_text(attack['vary'])}. " if attack["vary"] else ""
    note = f"{chosen}{own['note']} It is saved as {attack['file']}."
    return TextTable(f"The worst attack on {name}", own["header"], rows, [note.strip()])
