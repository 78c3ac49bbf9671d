metaworld:
  id: peg-unplug-side-v3
