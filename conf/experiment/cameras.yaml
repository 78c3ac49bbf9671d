# @package _global_
# The household tasks from images alone: a clean wrist camera, and realistic depth from two places.
frames: keypoints
out: outputs/cameras

eval:
  episodes: 6
tracker:
  videos: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 54,55,56
      task: "pick_and_place,pour_drink,open_cabinet,sweep_blocks,store_in_drawer,make_coffee,\
        bake_bread"
    rows:
      - {env.options.depth: realistic, env.options.cameras: "[wrist],[side]"}
      - {env.options.depth: clean, env.options.cameras: "[wrist]"}
