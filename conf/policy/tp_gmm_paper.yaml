# The paper's plain TP-GMM: its method without segmentation and without frame selection.
defaults:
  - tapas_gmm_paper
  - _self_

segmentation:
  enabled: false
selection:
  mode: all
