mujoco:
  definition: envs.mujoco.tasks.open_drawer.OpenDrawer
rlbench:
  name: open_drawer
  frames: [drawer_frame, drawer_bottom, drawer_middle, drawer_top]
  variation: 0  # 0 is the bottom drawer, 1 the middle one, 2 the top one
  horizon: 700
