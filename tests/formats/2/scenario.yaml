version: 1
duration: 0.6
window: [0.2, 0.6]
seed: 3
log_rate: 10
plant: {kind: compiled}
vehicle: {preset: x500, hook_offset: 0.05, rotor_drag: 0.3}
scatter: 0.02
followers:
  F1: {}
  Zoë: {position: [2.67, 0.01]}
leaders:
  kind: waypoints
  paths: {L1: [[0, 0, 0], [1, 0.2, 0]], L2: [[0, 4, 0], [1, 4, 0.2]]}
graph:
  gain: 4
  edges: {F1: {L1: 0.4, Zoë: 0.1}, Zoë: {L2: 0.2, F1: 0.1}}
protocol: {kind: linear, params: {gain: 2}}
attacks:
  steps: {kind: sequence, target: F1, start: 0.1, steps: [[0.1, 0.5, 0.2, 0], [0.1, 1, -0.2, 0]]}
  jam: {kind: jam, target: Zoë, start: 0.1, sources: [F1], period: 0.3, duty: 0.5}
  lie: {kind: lie, target: L1, start: 0.2, false_data: {bias: [0.05, 0]}}
  spoof: {kind: spoof, target: Zoë, start: 0.2, ramp: 0.3, false_data: {bias: [0, 0.01]}}
air:
  wind: {speed: 2, ease_in: 0.3}
controller: {kind: nominal}
