mujoco:
  definition: tapas.envs.mujoco.tasks.modes.shelve_any_box.ShelveAnyBox
