mujoco:
  definition: tapas.envs.mujoco.tasks.push_block.PushBlock
maniskill2:
  id: TapasPushBlock-v0
  script: tapas.envs.maniskill2.scripts.push_block
  frames:
    block: obj.pose
    goal: goal_pos
