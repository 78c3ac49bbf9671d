# @package policy
# Close the loop. This is tapas_gmm.
defaults:
  - step09_modes
  - _self_

control:
  follow: true
  pull_back: true
  cascade: closed_form
