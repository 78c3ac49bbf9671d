mujoco:
  definition: tapas.envs.mujoco.tasks.sweep_to_dustpan.SweepToDustpan
rlbench:
  name: sweep_to_dustpan
  frames: [broom, broom_holder, Dustpan_4, dirt0, dirt1, dirt2, dirt3, dirt4]
  variation: 0
  horizon: 1000
