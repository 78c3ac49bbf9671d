toy:
  height: 0.1
operated_toy:
  height: 0.1
