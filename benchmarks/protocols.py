"""The protocols against each attack, and behind moving leaders: the tables of docs/network.md.

python benchmarks/protocols.py [--plant pybullet] [--lies 100]
"""

import argparse
import warnings
from typing import Any

import numpy as np

import testbed

PROTOCOLS = "adaptive", "linear", "robust"
SIEGE = testbed.load_scenario("siege").to_data()
OWN = SIEGE["attacks"]
LIE, JAM, SPOOF = OWN["lie"], OWN["jam"], OWN["spoof"]
ATTACKS = {
    "none": [],
    "a follower lies by 50 m": [LIE],
    "a leader lies by 50 m": [LIE | {"target": "L3"}],
    "both lie, to the same followers": [LIE, LIE | {"target": "L3"}],
    "jammed for 3 s of every 10 s": [JAM],
    "jammed for 25 s": [JAM | {"period": None, "duty": None, "stop": 40}],
    "spoofed by 1.5 m": [SPOOF],
    "spoofed by 15 m": [SPOOF | {"false_data": {"bias": [0, 15]}}],
    "hijacked": [OWN["hijack"]],
    "`siege`": list(OWN.values()),
}


def fly(protocol: str, plant: str, attacks: list[dict[str, Any]]) -> dict[str, Any]:
    keys = {"attacks": {f"a{n}": attack for n, attack in enumerate(attacks)}}
    return testbed.run(SIEGE | keys, protocol=protocol, overrides={"plant.kind": plant}).summary


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def against_attacks(plant: str) -> None:
    titles = "outside the hull", "from the target"
    row("attack", *(f"`{name}`: {title}" for title in titles for name in PROTOCOLS))
    for title, attacks in ATTACKS.items():
        summaries = [fly(protocol, plant, attacks) for protocol in PROTOCOLS]
        fleets = [summary["followers"].values() for summary in summaries]
        cells = [
            f"{max(f[key] for f in fleet):.2f}"
            if all(f["status"] == "ok" for f in fleet)
            else "lost"
            for key in ("hull_distance", "target_error")
            for fleet in fleets
        ]
        row(title, *cells)
    distances = (summary["network"]["hull_distance"] for summary in summaries)
    print("In siege, the commands are outside the hull by", *(f"{d:.2f}" for d in distances), "m.")


def against_random_lies(count: int) -> None:
    """One liar of any kind, whose story is 0.5 to 500 m off and sways by as much."""
    random, names = np.random.default_rng(0), [*SIEGE["followers"], *SIEGE["leaders"]["paths"]]
    lies = []
    for size in np.geomspace(0.5, 500, count):
        bias, amplitude = size * random.uniform(-1, 1, (2, 2))
        wave = {"bias": bias, "amplitude": amplitude, "frequency": random.uniform(0, 3, 2)}
        lies.append(LIE | {"target": str(random.choice(names)), "false_data": wave})
    for protocol in PROTOCOLS:
        worst = [fly(protocol, "compiled", [lie])["network"]["hull_distance"] for lie in lies]
        beyond = np.count_nonzero(np.greater(worst, 1))
        print(f"{protocol}: {beyond} of {count} put a command 1 m out; at most {max(worst):.2f} m")


def lags(plant: str) -> None:
    """`arena`'s graph, behind leaders that fly at 2 m/s."""
    paths = {f"L{n}": [[0, 0, 4 * n], [100, 200, 4 * n]] for n in (1, 2, 3)}
    keys = {"leaders": {"kind": "waypoints", "paths": paths}, "attacks": None, "duration": 30}
    scenario = testbed.load_scenario("arena", keys | {"plant.kind": plant})
    names, graph = list(scenario.followers), scenario.graph
    heard = np.array([[graph.edges[a].get(b, 0) for b in names] for a in names])
    H_F = graph.gain * (np.diag([sum(graph.edges[name].values()) for name in names]) - heard)
    predicted = np.linalg.solve(H_F, np.full(len(names), 2.0)).max()
    row("protocol", "largest lag, m", "predicted, m")
    for protocol, gain in (("linear(gain=1)", 1), ("linear", 5), ("adaptive", None)):
        lag = testbed.run(scenario, "smooth", protocol=protocol).summary["network"]["target_error"]
        row(f"`{protocol}`", f"{lag:.3f}", f"{predicted / gain:.3f}" if gain else "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--plant", choices=["pybullet", "compiled"], default="compiled")
    parser.add_argument("--lies", type=int, default=100)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    against_attacks(arguments.plant)
    lags(arguments.plant)
    against_random_lies(arguments.lies)
