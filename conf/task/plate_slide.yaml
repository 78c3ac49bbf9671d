metaworld:
  id: plate-slide-v3
