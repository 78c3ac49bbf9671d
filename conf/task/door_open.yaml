metaworld:
  id: door-open-v3
