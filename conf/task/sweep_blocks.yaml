mujoco:
  definition: tapas.envs.mujoco.tasks.sweep_blocks.SweepBlocks
real:
  scene: Put the brush, the heap of blocks and the zone in new places.
  instruction: Take the brush and sweep the blocks into the zone.
  success: Every block is in the zone.
  frames: [blocks, brush, zone]
  horizon: 2400
