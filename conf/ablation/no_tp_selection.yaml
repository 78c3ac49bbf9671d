# @package policy
# Every skill uses every object and the world. Pairs and heaps, which selection derives, are left out.
selection:
  mode: all
