metaworld:
  id: handle-press-side-v3
