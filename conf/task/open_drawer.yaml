mujoco:
  definition: tapas.envs.mujoco.tasks.open_drawer.OpenDrawer
rlbench:
  name: open_drawer
  frames: [drawer_frame, drawer_bottom, drawer_middle, drawer_top]
  variation: 0  # 0 is the bottom drawer, 1 the middle one, 2 the top one
  horizon: 700
real:
  scene: Close the drawer. Shift and turn the chest.
  instruction: Grasp the handle and pull the drawer open.
  success: The drawer is at least 12 cm out.
  frames: [drawer]
  horizon: 2400
