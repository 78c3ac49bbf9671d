metaworld:
  id: box-close-v3
