# @package _global_
# Ten of ManiSkill3's tasks, each from three sets of five demos by its own motion planners.
defaults:
  - override /env: maniskill3
  - override /task: pick_cube

eval:
  episodes: 20
out: outputs/maniskill3

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      task: "pick_cube,stack_cube,push_cube,pull_cube,place_sphere,lift_peg_upright,\
        pull_cube_tool,stack_pyramid,peg_insertion_side,plug_charger"
      seed: 61,62,63
    rows:
      - {policy: tapas_gmm}
      - {policy: nearest_demo}
      - {policy: tapas_gmm_paper}
