metaworld:
  id: drawer-close-v3
