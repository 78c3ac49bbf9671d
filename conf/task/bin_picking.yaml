metaworld:
  id: bin-picking-v3
