mujoco:
  definition: stow_box.StowBox
