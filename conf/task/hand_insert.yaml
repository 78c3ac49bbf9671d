metaworld:
  id: hand-insert-v3
