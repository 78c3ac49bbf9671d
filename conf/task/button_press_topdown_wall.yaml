metaworld:
  id: button-press-topdown-wall-v3
