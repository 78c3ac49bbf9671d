# ManiSkill2's own simulator and scenes. See docs/maniskill2.md.
factory: tapas.envs.maniskill2.make
simulated: true
options:
  image_size: 256  # The width and height of RGB-D images, in pixels.
