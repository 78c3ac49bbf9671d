metaworld:
  id: reach-v3
