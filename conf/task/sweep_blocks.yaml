mujoco:
  definition: envs.mujoco.tasks.sweep_blocks.SweepBlocks
