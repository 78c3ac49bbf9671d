metaworld:
  id: stick-pull-v3
