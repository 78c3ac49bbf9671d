# @package _global_
# From the paper's method to our default, one change at a time.
out: outputs/steps

eval:
  episodes: 20
tracker:
  videos: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: tapas_gmm_paper
      ablation: >-
        none, step01_commands, step02_repair, step03_cuts, step04_candidates, step05_evidence,
        step06_order, step07_ends, step08_regularisation, step09_modes, step10_control
      demos.style: clean,sloppy
      seed: 1,2,3
      task: open_drawer,push_buttons,stack_wine,slide_block,sweep_to_dustpan,place_cups
