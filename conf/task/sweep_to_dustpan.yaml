mujoco:
  definition: envs.mujoco.tasks.sweep_to_dustpan.SweepToDustpan
