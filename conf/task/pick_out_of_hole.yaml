metaworld:
  id: pick-out-of-hole-v3
