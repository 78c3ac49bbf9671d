metaworld:
  id: disassemble-v3
