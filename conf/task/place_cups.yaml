mujoco:
  definition: envs.mujoco.tasks.place_cups.PlaceCups
