metaworld:
  id: handle-pull-side-v3
