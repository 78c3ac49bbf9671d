metaworld:
  id: handle-press-v3
