metaworld:
  id: sweep-into-v3
