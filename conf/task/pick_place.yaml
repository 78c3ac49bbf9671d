metaworld:
  id: pick-place-v3
