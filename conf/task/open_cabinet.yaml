mujoco:
  definition: envs.mujoco.tasks.open_cabinet.OpenCabinet
