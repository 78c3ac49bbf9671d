# The plain TP-GMM baseline: one model for the whole task, in every candidate frame.
defaults:
  - tapas_gmm
  - _self_

segmentation:
  enabled: false
selection:
  mode: all
mixture:
  carryover: false
