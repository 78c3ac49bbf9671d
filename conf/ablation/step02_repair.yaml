# @package policy
# Mend tracker faults and slips, and set aside demos that disagree.
defaults:
  - step01_commands
  - _self_

segmentation:
  repair: true
