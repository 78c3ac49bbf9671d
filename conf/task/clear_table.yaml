mujoco:
  definition: tapas.envs.mujoco.tasks.modes.clear_table.ClearTable
