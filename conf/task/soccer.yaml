metaworld:
  id: soccer-v3
