metaworld:
  id: peg-insert-side-v3
