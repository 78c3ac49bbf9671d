metaworld:
  id: button-press-v3
