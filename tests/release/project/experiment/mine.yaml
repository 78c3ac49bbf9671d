# @package _global_
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      task: touch
    rows:
      - {policy: tapas_gmm, ablation: "no_segmentation,no_tp_selection,global_tp_selection"}
      - {policy: "tapas_gmm_state,tp_gmm,my_gmm,beeline"}
