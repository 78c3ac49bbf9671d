metaworld:
  id: assembly-v3
