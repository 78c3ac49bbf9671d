# @package policy
# Every skill uses every candidate frame.
selection:
  mode: all
