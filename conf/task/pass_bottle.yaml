mujoco:
  definition: tapas.envs.mujoco.tasks.modes.pass_bottle.PassBottle
