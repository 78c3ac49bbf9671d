# @package _global_
# The paper's generalisation study: demos in plain scenes, episodes with something unseen.
defaults:
  - override /experiment/open_loop: ${policy}

frames: keypoints
eval:
  episodes: 50
out: outputs/generalization

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: tapas_gmm,tapas_gmm_paper
      task: pick_and_place,pour_drink
      eval.variation: none,instances,clutter,environment
