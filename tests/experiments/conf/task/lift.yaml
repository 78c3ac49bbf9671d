toy:
  height: 0.1
