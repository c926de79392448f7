# A delivery as it would be flown: a scattered start, a route with stops, a bare cable on a low
# hook, wind, a real flight controller's noise and delay, and both attacks from 10 s.
#
# The values were fixed before any controller was tuned to them. docs/swing.md says what each rests on.
version: 1
extends: gusty               # its wind, turbulence, position fixes, lossy links and heavier loads
duration: 40
window: [25, 40]             # the way home and the last stop, under both attacks

scatter: 5                   # m: most followers start outside the hull

vehicle:
  swing_damping: 0.014       # a bare cable: real flights give 0.010 to 0.024
  hook_offset: 0.05          # m, an estimate: just under the battery

sensing:                     # a Pixhawk in flight, vibration included: the upper end of public logs
  gyro_noise: 4.4e-4         # 5 times the data sheet's figure that `gusty` has
  accelerometer_noise: 0.016 # 4 times

actuator: {delay: 0.011}     # s from command to gyro, measured on a brushless Crazyflie

leaders:                     # two brisk legs (3 m/s, 2 m/s²), a stop of 3 s after each, and slowly home
  kind: waypoints
  smooth: true
  paths:                     # [t, x, y]
    L1: [[0, 0, 0], [5, 0, 0], [11, 12, 0], [14, 12, 0], [20, 12, 10], [23, 12, 10], [35, 0, 0]]
    L2: [[0, 4, 0], [5, 4, 0], [11, 16, 0], [14, 16, 0], [20, 16, 10], [23, 16, 10], [35, 4, 0]]
    L3: [[0, 0, 4], [5, 0, 4], [11, 12, 4], [14, 12, 4], [20, 12, 14], [23, 12, 14], [35, 0, 4]]
