# @package policy
# No EM and no diagonal, and lower floors.
defaults:
  - step07_ends
  - _self_

mixture:
  em_steps: 0
  diagonal: false
  diagonal_positions: true
  position_floor: 0.001
  rotation_floor: 0.01
