metaworld:
  id: push-wall-v3
