mujoco:
  definition: envs.mujoco.tasks.unbake_bread.UnbakeBread
