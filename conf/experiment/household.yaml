# @package _global_
# The paper's Table V: the tasks that it ran on a real robot, from five demos each.
defaults:
  - override /experiment/open_loop: ${policy}

out: outputs/household

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: tapas_gmm,tp_gmm,tapas_gmm_paper,tp_gmm_paper,lstm,diffusion
      task: "pick_and_place,pour_drink,make_coffee,sweep_blocks,open_cabinet,store_in_drawer,\
        bake_bread"
