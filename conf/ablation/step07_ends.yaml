# @package policy
# Regress each frame's path on the skill's two ends.
defaults:
  - step06_order
  - _self_

mixture:
  carryover: true
