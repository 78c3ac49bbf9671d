mujoco:
  definition: tapas.envs.mujoco.tasks.modes.fetch_pan.FetchPan
