metaworld:
  id: push-back-v3
