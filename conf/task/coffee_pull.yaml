metaworld:
  id: coffee-pull-v3
