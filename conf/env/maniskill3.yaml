# ManiSkill3's own simulator, scenes and motion planners. See docs/maniskill3.md.
factory: tapas.envs.maniskill3.make
simulated: true
options:
  commands: true  # false records demos with the measured poses alone.
