metaworld:
  id: stick-push-v3
