# @package _global_
# Meta-World's 50 tasks from five demos, with the commanded poses and from measured poses alone.
defaults:
  - override /env: metaworld

out: outputs/metaworld

eval:
  episodes: 20
tracker:
  videos: false  # Without a GPU, filming takes longer than the episodes.

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 61,62,63
      task: >-
        assembly, basketball, bin_picking, box_close, button_press, button_press_topdown,
        button_press_topdown_wall, button_press_wall, coffee_button, coffee_pull, coffee_push,
        dial_turn, disassemble, door_close, door_lock, door_open, door_unlock, drawer_close,
        drawer_open, faucet_close, faucet_open, hammer, hand_insert, handle_press,
        handle_press_side, handle_pull, handle_pull_side, lever_pull, peg_insert_side,
        peg_unplug_side, pick_out_of_hole, pick_place, pick_place_wall, plate_slide,
        plate_slide_back, plate_slide_back_side, plate_slide_side, push, push_back, push_wall,
        reach, reach_wall, shelf_place, soccer, stick_pull, stick_push, sweep, sweep_into,
        window_close, window_open
    rows:
      - {policy: tapas_gmm, env.options.commands: "true,false"}
      - {policy: nearest_demo, env.options.commands: true}
      - {policy: tapas_gmm_paper, env.options.commands: true}
