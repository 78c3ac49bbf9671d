mujoco:
  definition: envs.mujoco.tasks.open_drawer.OpenDrawer
