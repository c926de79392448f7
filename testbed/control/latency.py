"""How many steps a command takes to show in the motion, found by correlating their changes."""

from testbed.support.numerics.jit import Record, jit, record
from testbed.support.numerics.vectors import low_pass

SLOTS = 32  # steps of history
LONGEST = 0.04  # s, the longest latency that is looked for
MEMORY = 0.15  # s over which the correlations are averaged
EVIDENCE = 0.65  # × dt: no weaker correlation is believed, so a quiet flight changes nothing
DISCOUNT = 4.0  # 1/s: an oscillation matches again one period later, and the first match must win
SETTLING = 0.05  # s, of the estimate

# Commands and their effect are in shares of the rotors' range. Histories have the newest first.
LATENCY = record(commands=SLOTS, changes=SLOTS, correlations=SLOTS, steps=float)


@jit
def delayed(line: Record, command: float, change: float, effect: float, dt: float) -> float:
    """Take in the last command, the change that it should make, and the change that is seen now.

    Returns the earlier command which is taking effect.
    """
    slots = min(SLOTS, 2 + int(LONGEST / dt))
    for n in range(slots - 1, 0, -1):
        line.commands[n], line.changes[n] = line.commands[n - 1], line.changes[n - 1]
    line.commands[0], line.changes[0] = command, change

    best, highest = line.steps, EVIDENCE * dt
    for n in range(slots):
        line.correlations[n] = low_pass(line.correlations[n], line.changes[n] * effect, MEMORY, dt)
        score = line.correlations[n] * (1 - DISCOUNT * n * dt)
        if score > highest:
            best, highest = n, score
    line.steps = low_pass(line.steps, best, SETTLING, dt)
    return line.commands[round(line.steps)]
