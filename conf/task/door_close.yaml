metaworld:
  id: door-close-v3
