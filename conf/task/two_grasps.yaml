mujoco:
  definition: tapas.envs.mujoco.tasks.modes.two_grasps.TwoGrasps
