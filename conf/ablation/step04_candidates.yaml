# @package policy
# Offer each skill's start, pairs of objects and heaps as frames.
defaults:
  - step03_cuts
  - _self_

selection:
  candidates: derived
