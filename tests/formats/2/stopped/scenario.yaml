# To repeat this run, pass your own code again for the controller and some attacks.
version: 1
name: scenario
duration: 0.6
window: [0.2, 0.6]
seed: 3
start: targets
scatter: 0.02
log_rate: 10.0
plant: {kind: compiled, rate: 500.0}
vehicle:
  preset: x500
  mass: 2.0
  load_mass: 0.5
  arm_length: 0.25
  inertia: [0.062, 0.069, 0.111]
  cable_length: [1.0, 1.0]
  swing_damping: [0.014, 0.014]
  motor_lag: 0.03
  thrust_to_weight: 2.8
  yaw_torque: 0.016
  drag_area: [0.05, 0.05, 0.1]
  load_drag_area: 0.007
  hook_offset: 0.05
  rotor_drag: 0.3
followers:
  F1: {altitude: 4.0}
  Zoë:
    position: [2.67, 0.01]
    altitude: 6.0
mismatch: {mass: 1.0, load_mass: 1.0, arm_length: 1.0, inertia: 1.0, cable_length: 1.0, swing_damping: 1.0,
  motor_lag: 1.0, thrust_to_weight: 1.0, yaw_torque: 1.0, drag_area: 1.0, load_drag_area: 1.0, hook_offset: 1.0,
  rotor_drag: 1.0}
leaders:
  kind: waypoints
  rate: 1.0
  ease_in: 0.0
  offset: [0.0, 0.0]
  rotation_deg: 0.0
  smooth: false
  paths:
    L1:
    - [0.0, 0.0, 0.0]
    - [1.0, 0.2, 0.0]
    L2:
    - [0.0, 4.0, 0.0]
    - [1.0, 4.0, 0.2]
graph:
  gain: 4.0
  edges:
    F1: {L1: 0.4, Zoë: 0.1}
    Zoë: {L2: 0.2, F1: 0.1}
protocol:
  kind: linear
  params: {gain: 2}
  gamma: 5.0
  gamma_rate: 0.75
  varpi: 0.01
  varpi_decay: 0.05
  varpi_power: 1.0
  varpi_shift: 0.0
links: {delay: 0.0, loss: 0.0, leader_noise: 0.0}
attacks:
  steps:
    kind: sequence
    target: F1
    start: 0.1
    ramp: 0.0
    steps:
    - [0.1, 0.5, 0.2, 0.0]
    - [0.1, 1.0, -0.2, 0.0]
    blend: 0.01
  jam:
    kind: jam
    target: Zoë
    start: 0.1
    ramp: 0.0
    sources: [F1]
    period: 0.3
    duty: 0.5
  lie:
    kind: lie
    target: L1
    start: 0.2
    ramp: 0.0
    false_data:
      bias: [0.05, 0.0]
      amplitude: [0.0, 0.0]
      frequency: [1.0, 1.0]
      phase: [0.0, 0.0]
  spoof:
    kind: spoof
    target: Zoë
    start: 0.2
    ramp: 0.3
    false_data:
      bias: [0.0, 0.01]
      amplitude: [0.0, 0.0]
      frequency: [1.0, 1.0]
      phase: [0.0, 0.0]
controller:
  kind: custom
  name: Mine
  params: {gain: 2}
  lead_smoothing: 0.05
  max_damping_offset: 0.2
design:
  filter_bandwidth: 10.5
  filter_poles_x: [0.45, 0.55, 0.65, 0.75]
  filter_poles_y: [0.47, 0.57, 0.67, 0.73]
  alpha: 8000.0
  weights: [60.0, 35.0, 17.5, 6.0]
recovery: {mu: 3.0, mu_decay: 0.002, beta: 0.5, beta_rate: 0.08, rho: 0.5, rho_rate: 0.03}
air:
  density: 1.225
  wind: {speed: 2.0, direction_deg: 0.0, ease_in: 0.3}
  gusts: {}
  turbulence:
    intensity: [0.0, 0.0, 0.0]
    length: [50.0, 50.0, 10.0]
  downwash: false
sensing: {kind: ideal}
actuator: {delay: 0.0}
events: {}
randomize: {}
user_parts:
  attacks: [nudge]
  leaders: false
