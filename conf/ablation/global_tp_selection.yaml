# @package policy
# One choice of frames for the whole task.
selection:
  mode: global
