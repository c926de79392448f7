"""What the searches for the worst attack found."""

from testbed.views.sweep import wording
from testbed.views.sweep.wording import Summary
from testbed.views.tables import Table
from testbed.views.verdict import figure_text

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
    if finding["verdict"] in _VERDICTS:
        doubt = finding["verdict"] == "none_found" and finding["errors"] > 0
        return _VERDICTS[finding["verdict"]] + ", but some runs had errors" * doubt
    attack = finding["attack"]
    if attack["lost"]:
        text = f"loses {', '.join(attack['lost'])}"
    else:
        text = f"over the limit in {', '.join(attack['over_limit']) or 'a metric that is missing'}"
    return text + ", even without the attack" * (attack["steps"] is None and not attack["vary"])


def bounds_text(bounds: Summary) -> str:
    text = (
        f"{bounds['target']} keeps at least {100 * bounds['authority']:g}% of its authority, and "
        f"gets at most {bounds['false_data']:g} N of false data on each axis."
    )
    if bounds["vary"]:
        text += f" The search also chooses {', '.join(bounds['vary'])}."
    if bounds["replaces"]:
        text += f" The attack takes the place of the scenario's {', '.join(bounds['replaces'])}."
    return text


def attack_table(title: str, study: Summary, findings: Summary) -> Table:
    header = ["controller", "in PyBullet", "fails again under\nother seeds", "peak tracking\nerror"]
    header += ["candidates\nconfirmed", "failures on the\ncompiled plant"]
    table = Table(f"{title}: the worst attack found", header)
    for name, finding in findings.items():
        again, peak = "–", "–"
        if finding["attack"]:
            repeats = finding["repeats"]
            flown = repeats["runs"] - repeats["errors"]
            again = f"{flown - repeats['passed']} of {flown}"
            again += f", with a loss in {repeats['lost']}" * bool(repeats["lost"])
            peak = figure_text("peak_tracking_error", finding["worst"]["peak_tracking_error"])
        row = [name, finding_text(finding), again, "lost" if finding["verdict"] == "lost" else peak]
        row += [f"{finding['confirmed']} of {finding['candidates']}"]
        table.rows.append([*row, f"{finding['failures']} of {finding['flights']}"])
    table.notes = [bounds_text(study["worst_case"]), *wording.parameter_notes(study)]
    return table


def attack_tables(summary: Summary) -> list[Table]:
    tables = [attack_table(*search) for search in wording.searches(summary, "worst_cases")]
    for table in tables[-1:]:
        table.notes.append(NO_PROOF)
    return tables


def step_table(name: str, attack: Summary) -> Table:
    header = ["step", "length, s", "authority", "false data along x, N", "along y, N"]
    table = Table(f"The worst attack on {name}", header)
    for number, step in enumerate(attack["steps"] or (), 1):
        table.rows.append([str(number), *map(wording.value_text, step)])
    chosen = f"With {wording.values_text(attack['vary'])}. " if attack["vary"] else ""
    steps = "The steps repeat" if attack["steps"] else "An actuator attack adds nothing to the harm"
    table.notes = [f"{chosen}{steps}. It is saved as {attack['file']}."]
    return table
