metaworld:
  id: shelf-place-v3
