"""Problems between a scenario's keys: names that match nothing, clashing times, sizes."""

from collections.abc import Collection, Mapping
from typing import Any

from testbed.design.vehicle import ROTOR_NAMES
from testbed.reading.documents import Document, Key, entries
from testbed.reading.fields import as_name, as_number
from testbed.reading.tracks import MAX_LEADERS
from testbed.scenario.kinds import ATTACKS
from testbed.scenario.schema import MAX_FOLLOWERS, Scenario
from testbed.support.errors import suggest

MAX_ENTRIES = 10_000  # attacks, or events
MAX_LOG_BYTES = 4e9
MAX_STEPS = 1e9
MAX_DELAY_VALUES = 1e7  # steps of delay × senders
LOG_BYTES_PER_FOLLOWER = 480  # in one sample, at most


def check_counts(document: Document) -> None:
    """Refuse a scenario that is too large, before time is spent on its entries."""
    limits = {"followers": MAX_FOLLOWERS, "attacks": MAX_ENTRIES, "events": MAX_ENTRIES}
    for section, limit in limits.items():
        if (count := len(entries(document.data.get(section)))) > limit:
            document.report((section,), f"has {count:,}, over the limit of {limit:,}. Use fewer.")
            document.raise_problems()


def check_names(document: Document, leaders: Collection[str] | None, reachable: bool) -> None:
    """Works on the raw data, so that these problems come together with the schema's."""
    followers = entries(document.data.get("followers"))
    if not followers:
        return
    for section in ("attacks", "events"):
        for name, entry in entries(document.data.get(section)).items():
            _check_target(document, (section, name, "target"), entries(entry), followers, leaders)

    edges = entries(document.data.get("graph")).get("edges")
    if leaders is None or len(leaders) > MAX_LEADERS or not isinstance(edges, dict):
        return
    before = len(document.problems)
    _check_edges(document, edges, followers, leaders)
    if reachable and len(document.problems) == before:
        _check_reach(document, edges, followers, leaders)


def _check_target(
    document: Document,
    key: Key,
    entry: dict[str, Any],
    followers: Collection[str],
    leaders: Collection[str] | None,
) -> None:
    target, kind, role = entry.get("target"), str(entry.get("kind")), "follower"
    if kind in ATTACKS and ATTACKS[kind].may_target_leaders:
        if leaders is None:
            return
        followers, role = [*followers, *leaders], "follower or leader"
    named = isinstance(target, str | int | float) and not isinstance(target, bool)
    if named and as_name(target) not in followers and not document.full:
        document.report(
            key, f"there is no {role} '{as_name(target)}'. {suggest(target, followers)}"
        )


def _check_edges(
    document: Document, edges: dict[str, Any], followers: dict[str, Any], leaders: Collection[str]
) -> None:
    for name in leaders:
        if name in followers:
            document.report(("followers", name), "a leader has this name too. Rename one of them.")
    known = dict.fromkeys([*leaders, *followers])
    for listener, sources in edges.items():
        key = ("graph", "edges", listener)
        weights = {k: w for k, w in entries(sources).items() if as_number(w) != 0}  # 0 is no edge
        if listener in leaders and listener not in followers and sources and not weights:
            continue
        if listener in leaders and listener not in followers:
            document.report(key, "a leader listens to nobody. Write FOLLOWER: {LEADER: weight}.")
            continue
        if listener not in followers and sources is not None and not document.full:
            document.report(key, f"there is no such follower. {suggest(listener, followers)}")
        for source, weight in entries(sources).items():
            if source == listener and source in weights:
                document.report((*key, source), "a follower cannot listen to itself. Remove it.")
            elif source not in known and weight is not None and not document.full:
                fix = f"{suggest(source, known)} To remove an inherited edge, set it to null."
                document.report((*key, source), f"there is no such leader or follower. {fix}")


def _check_reach(
    document: Document, edges: dict[str, Any], followers: dict[str, Any], leaders: Collection[str]
) -> None:
    lost = unreachable(followers, leaders, edges)
    if not lost:
        return
    first = next((name for name in lost if not edges.get(name)), lost[0])
    message = (
        f"no leader reaches {', '.join(lost[:10])}{', …' if lost[10:] else ''}. Add an edge to "
        f"graph.edges from a leader, or from a follower that one reaches, such as "
        f"{first}: {{{next(iter(leaders))}: 0.4}}."
    )
    for twin in followers:
        if twin != first and twin.lower() == first.lower():
            message += f" Or did you mean '{twin}'?"
    key = ("graph", "edges", first)
    document.report(
        key if key in document.places or first in edges else ("followers", first), message
    )


def unreachable(
    followers: Collection[str], leaders: Collection[str], edges: Mapping[str, Mapping[str, Any]]
) -> list[str]:
    """The followers that break Assumption 1."""
    listeners: dict[str, list[str]] = {}
    for listener, sources in edges.items():
        for source, weight in entries(sources).items():
            if as_number(weight) != 0:
                listeners.setdefault(source, []).append(listener)
    reached, frontier = set(leaders), list(leaders)
    while frontier:
        new = set(listeners.get(frontier.pop(), ())) - reached
        reached |= new
        frontier += new
    return [name for name in followers if name not in reached]


def check_times(document: Document) -> None:
    """Works on the raw data too. What is not a number is NaN here, and passes."""
    duration = as_number(document.data.get("duration") or Scenario.model_fields["duration"].default)
    match document.data.get("window"):
        case [first, last] if as_number(first) >= as_number(last):
            message = f"is [{first}, {last}]. Make it run forwards, from the earlier time."
            document.report(("window",), message)
        case [_, last] if as_number(last) > duration > 0:
            message = f"ends at {last}. Make it end within the duration, {duration:g} s."
            document.report(("window",), message)
    for name, attack in entries(document.data.get("attacks")).items():
        start = as_number(entries(attack).get("start") or 0)
        stop = as_number(entries(attack).get("stop"))
        if stop <= start:
            message = f"is {stop:g}. Make it later than the start, {start:g} s."
            document.report(("attacks", name, "stop"), message)


def check_values(document: Document, scenario: Scenario) -> None:
    _check_rates(document, scenario)
    _check_sizes(document, scenario)
    _check_altitudes(document, scenario)
    _check_rotors(document, scenario)
    for name, attack in scenario.attacks.items():
        if attack.target in scenario.followers:
            for key, problem in attack.problems(scenario.graph.edges).items():
                document.report(("attacks", name, key), problem)


def _check_rotors(document: Document, scenario: Scenario) -> None:
    """Attacks and events name rotors that their target's frame has."""
    for section, key in (("attacks", "rotors"), ("events", "rotor")):
        for name, entry in getattr(scenario, section).items():
            if not hasattr(entry, key) or entry.target not in scenario.followers:
                continue
            frame = scenario.believed_vehicles()[[*scenario.followers].index(entry.target)].frame
            named = [entry.rotor] if key == "rotor" else entry.rotors or []
            if section == "attacks" and not scenario.plant.has_rotors:
                problem = "the linear plant has no rotors. Set plant.kind to compiled."
                document.report((section, name, "kind"), problem)
            for rotor in (rotor for rotor in named if rotor not in ROTOR_NAMES[frame]):
                problem = f"a frame of kind {frame} has no '{rotor}' rotor."
                advice = f"Choose among {', '.join(ROTOR_NAMES[frame])}."
                document.report((section, name, key), f"{problem} {advice}")


def _check_rates(document: Document, scenario: Scenario) -> None:
    rate = scenario.plant.rate
    ratio = rate / scenario.control_rate
    if abs(ratio - round(ratio)) > 1e-6 * ratio:
        document.report(
            ("actuator", "control_rate"),
            f"is {scenario.control_rate:g}. Make it divide plant.rate, {rate:g}: "
            f"{rate / max(1, round(ratio)):.9g} is the nearest that does.",
        )
    elif scenario.duration * scenario.control_rate < 1 - 1e-9:
        step = 1 / scenario.control_rate
        message = f"is {scenario.duration:g}. Make it at least one control step, {step:g} s."
        document.report(("duration",), message)


def _check_sizes(document: Document, scenario: Scenario) -> None:
    rate, count, leaders = scenario.plant.rate, len(scenario.followers), len(scenario.leaders.names)
    for section, delay in (("links", scenario.links.delay), ("actuator", scenario.actuator.delay)):
        if delay * rate * (count + leaders) > MAX_DELAY_VALUES:
            message = f"holds over {MAX_DELAY_VALUES:,.0f} values in transit. Shorten it."
            document.report((section, "delay"), message)
    samples = scenario.steps / scenario.log_interval
    size = samples * (count * LOG_BYTES_PER_FOLLOWER + 16 * leaders)
    if scenario.duration * rate > MAX_STEPS:
        message = f"is over the limit of {MAX_STEPS:,.0f} steps. Shorten it, or lower plant.rate."
        document.report(("duration",), message)
    elif size > MAX_LOG_BYTES:
        document.report(
            ("duration",),
            f"the log would take {size / 1e9:.1f} GB, over the limit of {MAX_LOG_BYTES / 1e9:g} "
            "GB. Shorten the run, or lower log_rate.",
        )


def _check_altitudes(document: Document, scenario: Scenario) -> None:
    followers = scenario.followers
    if scenario.plant.kind == "linear" or all(f.altitude is None for f in followers.values()):
        return
    for (name, follower), vehicle in zip(followers.items(), scenario.true_vehicles(), strict=True):
        lowest = vehicle.depth
        if follower.altitude is not None and follower.altitude <= lowest:
            document.report(
                ("followers", name, "altitude"),
                f"is {follower.altitude:g}, so the load would start in the ground. Make it more "
                f"than {lowest:.3g} m, or shorten the cable.",
            )
