metaworld:
  id: faucet-open-v3
