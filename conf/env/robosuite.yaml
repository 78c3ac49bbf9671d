# The scene that a robomimic file describes: give demos.path and no task. See docs/robosuite.md.
factory: tapas.envs.robosuite.make
simulated: true
options:
  horizon: null  # The most steps of an episode. If left out, as long as the file allows.
