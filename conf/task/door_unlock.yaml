metaworld:
  id: door-unlock-v3
