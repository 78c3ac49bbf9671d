metaworld:
  id: hammer-v3
