toy:
  height: 0.15
