metaworld:
  id: reach-wall-v3
