mujoco:
  definition: envs.mujoco.tasks.store_in_drawer.StoreInDrawer
