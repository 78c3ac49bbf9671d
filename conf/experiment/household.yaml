# @package _global_
# The paper's Table V: the tasks that it ran on a real robot, from five demos each.
out: outputs/household

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: tapas_gmm,tp_gmm,lstm,diffusion
      task: "pick_and_place,pour_drink,make_coffee,sweep_blocks,open_cabinet,store_in_drawer,\
        bake_bread"
