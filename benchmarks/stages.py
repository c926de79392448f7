"""Nanoseconds that each stage takes for one vehicle and step, in the middle of a flight.

python benchmarks/stages.py [SCENARIO]
"""

import sys
import time
import warnings
from collections import Counter

import numpy as np

import testbed
from testbed.flights.recorder import Recorder
from testbed.simulation.loop import Simulation
from testbed.support.numerics.stages import Call, EachRow, Program

FLEETS, ROUNDS = 16, 1000


def main(name: str) -> None:
    """Each stage runs for all fleets in turn, so that its time is long enough to be measured."""
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    scenario = testbed.load_scenario(name, {"plant.kind": "compiled", "window": [0, 30]})
    recorders = [
        Recorder(Simulation(scenario, {"controller": "smooth"}), False) for _ in range(FLEETS)
    ]
    for recorder in recorders:
        recorder.fly(round(12 * scenario.control_rate))
    columns = list(zip(*(r.simulation.stages + r.stages for r in recorders), strict=True))
    programs = [Program([]), *map(Program, columns)]
    seconds = np.zeros((ROUNDS, len(programs)))
    for row in seconds:
        for n, program in enumerate(programs):
            began = time.perf_counter()
            program.run()
            row[n] = time.perf_counter() - began
    overhead, *each = np.median(seconds, axis=0) * 1e9 / (FLEETS * len(scenario.followers))
    totals = Counter[str]()
    for (stage, *_), nanoseconds in zip(columns, each, strict=True):
        name = repr(stage) if isinstance(stage, Call) else "Python"
        if isinstance(stage, EachRow) and stage.uses_vectors:
            name += ", in vector instructions"
        totals[name] += nanoseconds - overhead
    for stage, nanoseconds in [*totals.most_common(), ("all", totals.total())]:
        print(f"{nanoseconds:6.0f}  {stage}")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "arena")
