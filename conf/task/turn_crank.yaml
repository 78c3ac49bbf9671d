mujoco:
  definition: tapas.envs.mujoco.tasks.modes.turn_crank.TurnCrank
