# @package _global_
# The paper's Table IV: time-driven against state-driven policies, undisturbed and disturbed.
defaults:
  - override /experiment/open_loop: ${policy}

out: outputs/drivers

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      eval.disturbance: none,freeze,reset
      task: push_block,lift_bottle
    rows:
      - {policy: tapas_gmm, policy.control.postprocessing: "none,threshold,toppra"}
      - {policy: tapas_gmm_state, policy.velocity: "naive,factorized"}
      - {policy: tapas_gmm_paper, policy.control.postprocessing: "none,threshold,toppra"}
      - {policy: tapas_gmm_paper, policy.driver: state, policy.velocity: "naive,factorized"}
