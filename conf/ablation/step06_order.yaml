# @package policy
# Regress on time in each frame, and then multiply with weights.
defaults:
  - step05_evidence
  - _self_

mixture:
  order: regress_first
  components: 6
