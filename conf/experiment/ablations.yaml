# @package _global_
# The paper's Table II, on clean and on sloppy demos, for our default and for its own method.
defaults:
  - override /experiment/open_loop: ${policy}

out: outputs/ablations

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      demos.style: clean,sloppy
      task: open_drawer,slide_block,place_cups
    rows:
      - policy: tapas_gmm
        ablation: &all none,no_segmentation,no_tp_selection,global_tp_selection
      - {policy: tp_gmm, ablation: none}
      - {policy: tapas_gmm_paper, ablation: *all}
      - {policy: tp_gmm_paper, ablation: none}
