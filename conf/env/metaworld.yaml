# Meta-World's 50 tasks, with its own experts. See docs/metaworld.md.
factory: tapas.envs.metaworld.make
simulated: true
options:
  commands: true  # false records the measured poses alone.
  cameras: [corner, corner2, corner3]  # also corner4, topview, behindGripper, gripperPOV
