# Where each of the five controllers breaks, in nine quantities: about a minute on two cores.
#
# To set your own controller beside one of them:
#   testbed sweep robustness --controllers smooth,mine.py:MyController
version: 1
scenario: arena
controllers: [nominal, resilient, smooth, pid, dob]      # with default settings

set:                         # for every study
  duration: 24               # so the metrics are those of 16 to 24 s
  plant.kind: compiled       # add --set plant.kind=pybullet for the plant of record
  leaders.ease_in: 5
  air.wind.ease_in: 5        # or the wind studies would measure the jolt at the start
  attacks.tamper.start: 5
  attacks.hijack.start: 5

# Runs are judged by the default `pass`. Its 1 m is about twice the lag of the paper's command filter, so
# all five pass when nothing is wrong. Saturation is not judged, since `resilient` always saturates and
# would pass nowhere; the report marks it instead.

studies:
  # A search flies `points` values across its range, then bisects `halvings` times wherever passing
  # changes. The attacks are taken one at a time.
  authority:                 # a plain loss of it: the hijack's own feedback would steady the vehicle
    set:
      attacks.tamper: null
      attacks.hijack: null
      attacks.weaken: {kind: feedback, target: F6, start: 5, weaken: {constant: 20}}   # always the least
    search: {key: attacks.weaken.authority, range: [0.0001, 1], scale: log, points: 5, halvings: 4}
  hijack:
    set: {attacks.tamper: null}
    search: {key: attacks.hijack.authority, range: [0.0001, 1], scale: log, points: 5, halvings: 4}
  false data:
    set: {attacks.hijack: null}
    search:
      {key: attacks.tamper.false_data.amplitude, range: [0.1, 10000], scale: log, points: 6, halvings: 4}

  # The other six quantities are searched twice: with no attack, where `nominal` has limits to show,
  # and under both attacks. `&name` marks a value, and `*name` repeats it.
  load mismatch:
    set: &calm {attacks: null}
    search: &load {key: mismatch.load_mass, range: [0.25, 8], scale: log, points: 6, halvings: 4}
  load mismatch, attacked: {search: *load}

  swing damping:
    set: *calm
    search: &damping {key: vehicle.swing_damping, range: [0.02, 0.55], scale: log, points: 4, halvings: 3}
  swing damping, attacked: {search: *damping}

  motor lag:
    set: *calm
    search: &lag {key: vehicle.motor_lag, range: [0.03, 0.96], scale: log, points: 6, halvings: 3}
  motor lag, attacked: {search: *lag}

  delay:                     # three halvings end on the control step, 2 ms
    set: *calm
    search: &delay {key: actuator.delay, range: [0, 0.08], points: 6, halvings: 3}
  delay, attacked: {search: *delay}

  wind:                      # steady from 5 s on
    set: *calm
    search: &wind {key: air.wind.speed, range: [0, 32], points: 5, halvings: 3}
  wind, attacked: {search: *wind}

  leader speed:              # `nominal` and `resilient` lag by design; controller.lead cancels that
    set: *calm
    search: &speed {key: leaders.rate, range: [1, 16], scale: log, points: 5, halvings: 4}
  leader speed, attacked: {search: *speed}

  # A grid of two keys gives a heat map for each controller.
  envelope:
    grid:
      attacks.hijack.authority: [0.001, 0.005, 0.02, 0.1, 1.0]
      actuator.delay: [0, 0.006, 0.012, 0.024, 0.048]

  # Limits that hold one at a time need not hold together.
  bare cable and delay:
    set: *calm
    grid:
      vehicle.swing_damping: [0.02, 0.1, 0.55]
      actuator.delay: [0, 0.016, 0.032, 0.05]

  # Monte Carlo: several things are wrong at once, under both attacks. Every controller meets the
  # same draws, and each draw has its own turbulence and sensor noise.
  outdoors:
    set:
      air.turbulence.intensity: [0.8, 0.8, 0.4]
      sensing: {kind: imu}
      actuator.delay: 0.004
      links: {delay: 0.02, loss: 0.05}
    monte_carlo:
      samples: 32
      draw:
        attacks.hijack.authority: {loguniform: [0.01, 1]}
        air.wind.speed: {uniform: [0, 10]}
        mismatch.load_mass: {uniform: [0.5, 2]}

labels:
  attacks.weaken.authority: authority left
  attacks.hijack.authority: authority left by the hijack
  attacks.tamper.false_data.amplitude: false data, N
  mismatch.load_mass: true load ÷ believed load
  vehicle.swing_damping: damping ratio of the swing
  vehicle.motor_lag: motor lag, s
  actuator.delay: actuator delay, s
  air.wind.speed: wind, m/s
  leaders.rate: leaders' speed, × that of arena
