metaworld:
  id: button-press-wall-v3
