metaworld:
  id: window-open-v3
