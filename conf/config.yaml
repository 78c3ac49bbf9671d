# run, collect, train and evaluate. The keys and their defaults are in experiments/config/settings.py.
defaults:
  - run_schema
  - _self_
  - env: mujoco
  - task: open_drawer
  - policy: tapas_gmm
  - ablation: none
  - optional experiment/open_loop: null
  - tracker: wandb
  - command
  - override hydra/sweeper: tapas

out: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}

hydra:
  sweep:
    dir: ${out}
    subdir: .
