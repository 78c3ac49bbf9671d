mujoco:
  definition: tapas.envs.mujoco.tasks.unbake_bread.UnbakeBread
