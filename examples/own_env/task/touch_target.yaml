gantry:  # the section for env=gantry
  tolerance: 0.01  # metres
