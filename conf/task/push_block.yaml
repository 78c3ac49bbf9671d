mujoco:
  definition: envs.mujoco.tasks.push_block.PushBlock
