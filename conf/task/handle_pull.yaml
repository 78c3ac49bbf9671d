metaworld:
  id: handle-pull-v3
