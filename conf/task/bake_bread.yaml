mujoco:
  definition: envs.mujoco.tasks.bake_bread.BakeBread
