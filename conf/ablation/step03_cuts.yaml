# @package policy
# Cut where the demos agree, and align them by path length.
defaults:
  - step02_repair
  - _self_

segmentation:
  cuts: agreed
