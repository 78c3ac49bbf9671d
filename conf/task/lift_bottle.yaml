mujoco:
  definition: tapas.envs.mujoco.tasks.lift_bottle.LiftBottle
maniskill2:
  id: TapasLiftBottle-v0
  script: tapas.envs.maniskill2.scripts.lift_bottle
  frames:
    bottle: obj.pose
