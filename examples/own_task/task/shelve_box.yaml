mujoco:
  definition: shelve_box.ShelveBox  # the module lies beside this file
