pointer:
  radius: 0.02
judged_pointer:
  radius: 0.02
my_mujoco:
  definition: envs.mujoco.tasks.push_block.PushBlock
