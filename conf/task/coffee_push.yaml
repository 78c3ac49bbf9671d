metaworld:
  id: coffee-push-v3
