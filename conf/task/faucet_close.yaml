metaworld:
  id: faucet-close-v3
