# @package policy
# Regress each frame's path on the skill's two ends. It also stores how the arm trailed its commands,
# which the policy then makes up for.
defaults:
  - step06_order
  - _self_

mixture:
  carryover: true
