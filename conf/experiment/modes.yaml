# @package _global_
# Five tasks that can be done in several ways and two tight ones, against the nearest demo.
out: outputs/modes

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 61,62,63
      policy: tapas_gmm,nearest_demo,tapas_gmm_paper
      task: pass_bottle,fetch_pan,two_grasps,clear_table,shelve_any_box,wipe_board,turn_crank
