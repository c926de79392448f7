# Attacks on every layer at once: a liar, a jammer, a spoofed position and a hijack.
#
# Six leaders fly a turning ring. Each follower hears six neighbours, so that `robust` can allow for
# one liar among them. See docs/network.md, and try --protocol adaptive.
version: 1
duration: 60
window: [10, 60]             # from the first attack on

# A liar may move a follower within the hull, so the hull is judged, and not the target.
pass: {hull_distance: 1, altitude_error: 1, heading_error_deg: 45, max_swing_deg: 90}

followers: {F1: {}, F2: {}, F3: {}, F4: {}, F5: {}, F6: {}}

leaders:
  kind: waypoints
  smooth: true
  paths:                     # [t, x, y]
    L1: [[0, 0, -4], [15, 11.7, -3.9], [30, 17.4, 7.5], [45, 6, 15.9], [60, -4.9, 12.5]]
    L2: [[0, -4, 2.9], [15, 6.1, 1.7], [30, 10.8, 9.9], [45, -2, 15.9], [60, -13.8, 10.9]]
    L3: [[0, -12, 2.9], [15, -1.7, -0.3], [30, 5.4, 5.4], [45, -6, 9], [60, -16.9, 2.4]]
    L4: [[0, -16, -4], [15, -3.7, -8.1], [30, 6.6, -1.5], [45, -2, 2.1], [60, -11.1, -4.5]]
    L5: [[0, -12, -10.9], [15, 1.9, -13.7], [30, 13.2, -3.9], [45, 6, 2.1], [60, -2.2, -2.9]]
    L6: [[0, -4, -10.9], [15, 9.7, -11.7], [30, 18.6, 0.6], [45, 10, 9], [60, 0.9, 5.6]]

graph:
  gain: 4
  edges:                     # four leaders, and the follower on each side
    F1: {L1: 0.3, L2: 0.1, L6: 0.1, L4: 0.1, F2: 0.3, F6: 0.3}
    F2: {L2: 0.3, L3: 0.1, L1: 0.1, L5: 0.1, F3: 0.3, F1: 0.3}
    F3: {L3: 0.3, L4: 0.1, L2: 0.1, L6: 0.1, F4: 0.3, F2: 0.3}
    F4: {L4: 0.3, L5: 0.1, L3: 0.1, L1: 0.1, F5: 0.3, F3: 0.3}
    F5: {L5: 0.3, L6: 0.1, L4: 0.1, L2: 0.1, F6: 0.3, F4: 0.3}
    F6: {L6: 0.3, L1: 0.1, L5: 0.1, L3: 0.1, F1: 0.3, F5: 0.3}

protocol: {kind: robust}     # or adaptive, linear

attacks:
  lie:                       # F2 and F4 hear that F3 is 50 m from where it is
    kind: lie
    target: F3
    start: 10
    false_data: {bias: [-30, 40]}
  jam:                       # F5 hears nothing for 3 s of every 10 s
    kind: jam
    target: F5
    start: 15
    period: 10
    duty: 0.3
  spoof:                     # the position that F1 measures drifts by 1.5 m
    kind: spoof
    target: F1
    start: 20
    ramp: 15
    false_data: {bias: [0, 1.5]}
  hijack:
    kind: hijack
    target: F6
    start: 25
    authority: 0.05

controller: {kind: smooth}
