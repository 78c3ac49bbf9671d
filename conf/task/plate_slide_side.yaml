metaworld:
  id: plate-slide-side-v3
