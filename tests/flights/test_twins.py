"""Flights that differ in their attacks alone fly as one, and each gives what it gives alone."""

import numpy as np
import pytest

import testbed
from testbed.flights import many
from testbed.scenario.kinds import CONTROLLERS

ONE = {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None, "plant.kind": "compiled"}
ONE |= {"duration": 2.5, "window": [1, 2.5], "air.downwash": True, "links.leader_noise": 0.01}


def attacks(count):
    """The first is none, the second flips the vehicle, and the others are mild."""
    random, timing = np.random.default_rng(0), {"target": "F1", "start": 0.2}
    yield {}
    yield {"a": {"kind": "linear", "Ku": [[-2, 0], [0, -2]], "false_data": {"bias": 9}, **timing}}
    for n in range(count - 2):
        steps = {"kind": "sequence", "steps": random.uniform(0.05, 1, (2, 6)).tolist(), **timing}
        watching = {"kind": "feedback", "authority": 0.3, "false_data": 1, "push": {"jerk": n}}
        yield {"a": steps} if n % 2 else {"b": watching | timing | {"start": 0.1 * n}, "c": steps}


@pytest.fixture
def groups(monkeypatch):
    """The sizes of the groups that flew as twins."""
    sizes, twins = [], many.Twins
    monkeypatch.setattr(
        many, "Twins", lambda own, parts: sizes.append(len(own)) or twins(own, parts)
    )
    return sizes


@pytest.mark.parametrize("law", CONTROLLERS)
def test_each_twin_gives_what_it_gives_alone(summaries, groups, law):
    count = 11 if law == "smooth" else 4  # more than a vector's lanes, and fewer
    scenarios = [testbed.load_scenario("cargo", [ONE, {"attacks": own}]) for own in attacks(count)]
    together = summaries(scenarios, controller=law)
    assert groups == [count]
    assert together == [testbed.run(scenario, law).summary for scenario in scenarios]
    assert {each["followers"]["F1"]["status"] for each in together} == {"ok", "crashed"}


def test_flights_that_differ_in_more_are_no_twins(summaries, groups):
    spoof = {"kind": "spoof", "target": "F1", "false_data": {"bias": 1}}
    others = [{"seed": 5}, {"followers.F1.load_mass": 0.32}, {"attacks.s": spoof}, {"seed": 5}]
    others += [{"attacks.r": {"kind": "rotor", "target": "F1", "authority": 0.9}}, {}, {}, {}]
    others += [{"events.drop": {"kind": "load_drop", "target": "F1", "start": 1}}] * 2
    scenarios = [testbed.load_scenario("gusty", [ONE, own]) for own in others]
    together = summaries(scenarios, controller="smooth")
    assert groups == [2, 3]
    assert together == [testbed.run(scenario, "smooth").summary for scenario in scenarios]
