metaworld:
  id: lever-pull-v3
