mujoco:
  definition: tapas.envs.mujoco.tasks.modes.wipe_board.WipeBoard
