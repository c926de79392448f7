# The standard scorecard: nine fixed conditions, six of them against an attacker who searches.
#
#   testbed sweep benchmark --controllers +mine.py:MyController      beside the built-ins
#   testbed sweep benchmark --controllers mine.py:MyController       alone
#
# The conditions are numbered so that papers can cite them. Changing any key makes it another
# benchmark: docs/benchmark.md has the rules.
version: 1
scorecard: true
controllers: [nominal, resilient, resilient(lead=true), smooth, pid, dob, px4, indi]

x-one-follower: &one-follower        # F1 of `gusty` for 6 s, with a delay as real vehicles have it
  extends: gusty
  name: gusty-F1
  duration: 6
  window: [1, 6]
  followers: {F2: null, F3: null, F4: null, F5: null, F6: null}
  attacks: null
  actuator: {delay: 0.012}

studies:
  1 no attack:
    scenario: gusty
    set: {attacks: null}
    seeds: 3
  2 paper's attacks:
    scenario: gusty
    seeds: 3
  3 cargo:
    scenario: cargo
    seeds: 3
  4 mild search:
    scenario: *one-follower
    worst_case: {target: F1, authority: 0.3, false_data: 5, start: 1, flights: 1000}
  5 strong search:
    scenario: *one-follower
    worst_case: {target: F1, authority: 0.05, false_data: 20, start: 1, flights: 1000}
  6 clipped search:
    # The command is clipped at the rotors' range, so no gain can outshout the attacker. These
    # bounds leave the defender a quarter of that range at the least.
    scenario: *one-follower
    set: {actuator.clip: 8.5}
    worst_case: {target: F1, authority: 0.5, false_data: 2, start: 1, flights: 1000}
  7 cargo search:
    scenario:
      extends: cargo
      name: cargo-F1
      duration: 12
      window: [1, 12]
      scatter: 0
      followers: {F2: null, F3: null, F4: null, F5: null, F6: null}
      attacks: null
    worst_case: {target: F1, authority: 0.05, false_data: 20, start: 1, flights: 1000}
  8 turned search:
    scenario: *one-follower
    worst_case: {target: F1, authority: 0.05, false_data: 20, turn_deg: 45, start: 1, flights: 1000}
  9 rotor search:
    scenario: *one-follower
    worst_case: {target: F1, channel: rotors, authority: 0.8, false_data: 0.25, start: 1, flights: 1000}
