metaworld:
  id: plate-slide-back-side-v3
