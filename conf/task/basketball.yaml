metaworld:
  id: basketball-v3
