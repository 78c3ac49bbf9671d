# @package _global_
# The MuJoCo tasks from five demos of a novice, against the nearest demo.
out: outputs/novice

demos:
  style: novice

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 61,62,63
      policy: tapas_gmm,nearest_demo,tapas_gmm_paper
      task: >-
        bake_bread, clear_table, fetch_pan, lift_bottle, make_coffee, open_cabinet, open_drawer,
        pass_bottle, pick_and_place, place_cups, pour_drink, push_block, push_buttons,
        shelve_any_box, slide_block, stack_wine, store_in_drawer, sweep_blocks, sweep_to_dustpan,
        turn_crank, two_grasps, wipe_board
