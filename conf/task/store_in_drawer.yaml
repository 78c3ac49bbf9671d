mujoco:
  definition: tapas.envs.mujoco.tasks.store_in_drawer.StoreInDrawer
real:
  scene: Close the drawer. Shift and turn the chest and the object.
  instruction: Open the drawer, put the object in, and close the drawer.
  success: The object is inside, and the drawer is closed.
  frames: [drawer, object]
  horizon: 3600
