# A first sweep, within a minute: four controllers over a grid of hijack strength and delay.
#
# Copy this file to make your own, and run it with `testbed sweep FILE`. Every key is described in
# docs/sweeps.md; robustness.yaml, beside this file, shows searches and Monte Carlo.
version: 1
scenario: arena              # a built-in, or a path relative to this file

set:                         # scenario keys that hold for every run, dotted as for --set
  duration: 15
  leaders.ease_in: 5
  attacks.tamper.start: 3
  attacks.hijack.start: 3

controllers: [nominal, resilient, smooth, pid]   # add your own as mine.py:MyController

pass:                        # upper limits on the worst follower; a lost follower always fails
  target_error: 1.0          # m
  altitude_error: 1.0        # m

grid:                        # every controller flies every combination
  attacks.hijack.authority: [0.005, 0.05, 1.0]
  actuator.delay: [0, 0.01, 0.04]

seeds: 1                     # `arena` has no random effect, so more seeds would repeat the same runs

labels:                      # for the report's axes
  attacks.hijack.authority: authority left by the hijack
  actuator.delay: actuator delay, s
