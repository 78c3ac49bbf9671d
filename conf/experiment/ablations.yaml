# @package _global_
# The paper's Table II, on clean and on sloppy demos.
out: outputs/ablations

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      demos.style: clean,sloppy
      task: open_drawer,slide_block,place_cups
    rows:
      - {policy: tapas_gmm, ablation: "none,no_segmentation,no_tp_selection,global_tp_selection"}
      - {policy: tp_gmm, ablation: none}
