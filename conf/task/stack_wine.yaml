mujoco:
  definition: tapas.envs.mujoco.tasks.stack_wine.StackWine
rlbench:
  name: stack_wine
  frames: [wine_bottle, rack_bottom, rack_top]
  variation: 0
  horizon: 700
