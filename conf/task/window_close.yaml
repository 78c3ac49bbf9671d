metaworld:
  id: window-close-v3
