metaworld:
  id: dial-turn-v3
