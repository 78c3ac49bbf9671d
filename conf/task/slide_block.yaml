mujoco:
  definition: envs.mujoco.tasks.slide_block.SlideBlock
