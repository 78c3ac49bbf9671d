method: replay_in_frame  # a module with Config, fit and load_model
frame: middle_drawer     # the keys of its Config
