# @package _global_
# Twelve of Meta-World's tasks from its own cameras. The keypoints were developed on the first six.
defaults:
  - override /env: metaworld

frames: keypoints
out: outputs/metaworld_cameras

eval:
  episodes: 8
tracker:
  videos: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 57,58,59
      task: >-
        assembly, button_press, door_open, faucet_open, pick_place, shelf_place,
        basketball, coffee_button, drawer_open, hammer, push, window_open
