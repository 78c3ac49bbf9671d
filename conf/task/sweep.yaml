metaworld:
  id: sweep-v3
