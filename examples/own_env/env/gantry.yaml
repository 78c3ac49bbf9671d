factory: gantry.Gantry  # called as factory(task=section, **options)
simulated: true
options:
  speed: 0.5  # m/s on each axis
