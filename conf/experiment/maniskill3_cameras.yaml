# @package _global_
# Six of ManiSkill3's tasks from their own cameras. The keypoints were developed on the first three.
defaults:
  - override /env: maniskill3
  - override /task: push_cube

frames: keypoints
out: outputs/maniskill3_cameras

eval:
  episodes: 8
tracker:
  videos: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 54,55,56
      task: lift_peg_upright,push_cube,stack_cube,place_sphere,pull_cube,pull_cube_tool
