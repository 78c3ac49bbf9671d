# @package _global_
# The paper's Tables I and III: five demos against neural policies, with their times.
defaults:
  - override /experiment/open_loop: ${policy}

out: outputs/table1

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      task: open_drawer,push_buttons,stack_wine,slide_block,sweep_to_dustpan,place_cups
    rows:
      - {policy: "tapas_gmm,tapas_gmm_paper", demos.count: 5}
      - {policy: "lstm,diffusion", demos.count: "5,100"}
