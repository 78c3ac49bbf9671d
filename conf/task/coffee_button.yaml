metaworld:
  id: coffee-button-v3
