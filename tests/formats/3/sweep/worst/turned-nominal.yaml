version: 1
name: turned-nominal
duration: 0.6
seed: 1826850991
start: targets
scatter: 0.0
log_rate: 20.0
plant: {kind: pybullet, rate: 500.0}
vehicle:
  frame: x
  mass: 1.5
  load_mass: 0.32
  arm_length: 0.225
  inertia: [0.022, 0.022, 0.04]
  cable_length: [0.58, 0.58]
  swing_damping: [0.55, 0.55]
  motor_lag: 0.03
  thrust_to_weight: 2.0
  yaw_torque: 0.016
  drag_area: [0.04, 0.04, 0.08]
  load_drag_area: 0.005
  hook_offset: 0.0
  rotor_drag: 0.0
followers:
  F1: {}
  Zoë: {}
mismatch: {mass: 1.0, load_mass: 1.0, arm_length: 1.0, inertia: 1.0, cable_length: 1.0, swing_damping: 1.0,
  motor_lag: 1.0, thrust_to_weight: 1.0, yaw_torque: 1.0, drag_area: 1.0, load_drag_area: 1.0, hook_offset: 1.0,
  rotor_drag: 1.0}
leaders:
  kind: paper
  rate: 1.0
  ease_in: 10.0
  offset: [0.0, 0.0]
  rotation_deg: 0.0
  scale: 10.0
graph:
  gain: 1.0
  edges:
    F1: {L1: 1.0, L2: 1.0}
    Zoë: {F1: 1.0, L3: 1.0}
protocol:
  kind: adaptive
  params: {}
  gamma: 5.0
  gamma_rate: 0.75
  varpi: 0.01
  varpi_decay: 0.05
  varpi_power: 1.0
  varpi_shift: 0.0
links: {delay: 0.0, loss: 0.0, leader_noise: 0.0}
attacks:
  motor:
    kind: rotor
    target: Zoë
    start: 0.2
    ramp: 0.0
    rotors: [front_left]
    authority: 0.9
    false_data: {bias: 0.0, amplitude: 0.0, frequency: 1.0, phase: 0.0}
  worst_case:
    kind: sequence
    target: F1
    start: 0.1
    ramp: 0.0
    steps:
    - [0.5, 1.0, 0.0, 1.0, 0.6, 0.0]
    blend: 0.01
controller:
  kind: nominal
  params: {}
  lead: true
  lead_smoothing: 0.05
  max_damping_offset: 0.2
design:
  filter_bandwidth: 10.5
  filter_poles_x: [0.45, 0.55, 0.65, 0.75]
  filter_poles_y: [0.47, 0.57, 0.67, 0.73]
  alpha: 8000.0
  weights: [60.0, 35.0, 17.5, 6.0]
recovery: {mu: 3.0, mu_decay: 0.002, beta: 0.5, beta_rate: 0.08, rho: 0.5, rho_rate: 0.03, envelope_degree: 1.0}
air:
  density: 1.225
  wind: {speed: 0.0, direction_deg: 0.0, ease_in: 0.0}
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
  attacks: [tug]
  leaders: false
  metrics: [moved]
  params: {}
pass:
  target_error: 2.0
  clearance: {min: 0.2}
