# The embedded benchmark. Its tasks are described in docs/tasks.md.
factory: tapas.envs.mujoco.make
simulated: true
options:
  cameras: [wrist]     # of wrist, side
  depth: clean         # or realistic: a stereo camera's noise, holes and calibration error
  calibration_seed: 0  # draws the direction of that error
