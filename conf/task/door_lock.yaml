metaworld:
  id: door-lock-v3
