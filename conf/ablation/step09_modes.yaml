# @package policy
# Keep apart the demos that differ in kind.
defaults:
  - step08_regularisation
  - _self_

modes:
  enabled: true
