metaworld:
  id: plate-slide-back-v3
