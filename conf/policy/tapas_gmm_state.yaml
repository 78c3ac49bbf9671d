# The state-driven method: velocity given pose.
defaults:
  - tapas_gmm
  - _self_

driver: state
