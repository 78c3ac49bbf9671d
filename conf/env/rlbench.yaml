# RLBench through PyRep and CoppeliaSim 4.1. See docs/rlbench.md for the installation.
factory: tapas.envs.rlbench.make
simulated: true
options:
  action_mode: ik         # or planning
  cameras: []             # of front, left_shoulder, overhead, right_shoulder, wrist
  image_size: [256, 256]  # width, height
  headless: true          # false shows CoppeliaSim's window
  renderer: opengl3       # or opengl, if that crashes without a GPU
