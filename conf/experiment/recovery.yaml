# @package _global_
# Objects that move, escape or vanish, and a noisy tracker, on the tasks to which each applies.
out: outputs/recovery

eval:
  episodes: 20
tracker:
  videos: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 61,62,63
      policy: tapas_gmm,tapas_gmm_paper
    rows:
      - eval.disturbance: none,nudge
        task: &all "pick_and_place,lift_bottle,place_cups,stack_wine,store_in_drawer,bake_bread,\
          pour_drink,make_coffee,sweep_to_dustpan,sweep_blocks,push_block,slide_block,\
          push_buttons,open_drawer,open_cabinet"
      - {eval.disturbance: noise, demos.noise: 0.003, task: *all}
      - eval.disturbance: drift,miss,drop,remove
        task: "pick_and_place,lift_bottle,place_cups,stack_wine,store_in_drawer,bake_bread,\
          pour_drink,make_coffee,sweep_to_dustpan,sweep_blocks"
      - {eval.disturbance: drift, task: "push_block,slide_block"}
