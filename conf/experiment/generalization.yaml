# @package _global_
# The paper's generalisation study: demos in plain scenes, episodes with something unseen.
frames: keypoints
eval:
  episodes: 50
out: outputs/generalization

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      task: pick_and_place,pour_drink
      eval.variation: none,instances,clutter,environment
