mujoco:
  definition: tapas.envs.mujoco.tasks.slide_block.SlideBlock
rlbench:
  name: slide_block_to_target
  frames: [block, target]
  variation: 0
  horizon: 700
