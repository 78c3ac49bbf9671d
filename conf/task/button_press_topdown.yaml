metaworld:
  id: button-press-topdown-v3
