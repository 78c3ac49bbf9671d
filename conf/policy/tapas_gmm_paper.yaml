# The method as published, with one setting for every task. See docs/paper.md.
defaults:
  - tapas_gmm
  - _self_

commands: false
segmentation:
  cuts: pauses
  repair: false
modes:
  enabled: false
selection:
  candidates: objects
  score: precision
  threshold: 0.001
mixture:
  order: multiply_first
  carryover: false
  components: 3
  bin_time: 0.3
  em_steps: 1
  position_floor: 0.003
  rotation_floor: 0.03
  diagonal: true
  diagonal_positions: false
control:
  cascade: monte_carlo
  pull_back: false
  follow: false
