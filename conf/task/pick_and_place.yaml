mujoco:
  definition: envs.mujoco.tasks.pick_and_place.PickAndPlace
