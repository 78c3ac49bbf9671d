# @package _global_
# Models from Franka demos on other arms, and with an obstacle that no demo had.
out: outputs/arms

eval:
  episodes: 20
tracker:
  videos: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
      policy: tapas_gmm,tapas_gmm_paper
      eval.robot_model: true,false
    rows:
      - eval.arm: ur5e,xarm7
        eval.obstacle: false
        task: "bake_bread,lift_bottle,make_coffee,open_cabinet,open_drawer,pick_and_place,\
          place_cups,pour_drink,push_block,push_buttons,slide_block,stack_wine,store_in_drawer,\
          sweep_blocks,sweep_to_dustpan"
      - eval.arm: franka
        eval.obstacle: true
        task: make_coffee,pick_and_place,place_cups,stack_wine,sweep_blocks
