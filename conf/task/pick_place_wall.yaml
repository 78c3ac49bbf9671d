metaworld:
  id: pick-place-wall-v3
