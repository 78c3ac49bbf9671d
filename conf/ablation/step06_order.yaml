# @package policy
# Regress on time in each frame, and then multiply with weights. This is our skill model, so it
# comes with our time bins, the median gripper, and the correction for how an object is held.
defaults:
  - step05_evidence
  - _self_

mixture:
  order: regress_first
  components: 6
