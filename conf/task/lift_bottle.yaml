mujoco:
  definition: envs.mujoco.tasks.lift_bottle.LiftBottle
