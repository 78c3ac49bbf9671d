metaworld:
  id: drawer-open-v3
