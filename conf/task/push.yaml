metaworld:
  id: push-v3
