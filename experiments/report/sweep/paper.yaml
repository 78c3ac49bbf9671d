# The figures of "The Art of Imitation" (von Hartz et al., 2024), by the settings they stand for.
# A row applies to a variant that has all of `usual`, with the row's `where` on top.
usual: {ablation: none, demos.count: 5, eval.disturbance: none}

tables:
  - source: RLBench
    tasks: [open_drawer, push_buttons, stack_wine, slide_block, sweep_to_dustpan, place_cups]
    rows:
      - where: &time {policy: [tapas_gmm, tapas_gmm_paper], policy.driver: time}
        success: [0.90, 1.00, 1.00, 0.95, 1.00, 0.75]
      - where: {policy: lstm}
        success: [0.00, 0.00, 0.00, 0.00, 0.00, 0.00]
      - where: {policy: lstm, demos.count: 100}
        success: [0.00, 0.06, 0.00, 0.00, 0.00, 0.00]
      - where: {policy: diffusion}
        success: [0.16, 0.00, 0.00, 0.05, 0.40, 0.00]
      - where: {policy: diffusion, demos.count: 100}
        success: [0.96, 0.00, 0.42, 0.31, 0.32, 0.00]

  - source: RLBench
    tasks: [open_drawer, slide_block, place_cups]
    rows:
      - where: {<<: *time, ablation: no_segmentation}
        success: [0.06, 0.68, 0.00]
      - where: {<<: *time, ablation: no_tp_selection}
        success: [0.62, 0.66, 0.03]
      - where: {<<: *time, ablation: global_tp_selection}
        success: [0.62, 0.66, 0.10]
      - where: &plain {policy: [tp_gmm, tp_gmm_paper]}
        success: [0.05, 0.64, 0.00]

  # The paper's text resets the arm and its supplement freezes it, so both get its figures.
  - source: ManiSkill2
    tasks: [push_block, lift_bottle]
    rows:
      - where: &none {<<: *time, policy.control.postprocessing: none}
        success: [0.85, 0.18]
        steps: [[127, 1], [239, 9]]
      - where: {<<: *none, eval.disturbance: &disturbed [freeze, reset]}
        success: [0.00, 0.00]
      - where: &threshold {<<: *time, policy.control.postprocessing: threshold}
        success: [0.96, 0.79]
        steps: [[149, 1], [310, 6]]
      - where: {<<: *threshold, eval.disturbance: *disturbed}
        success: [0.00, 0.00]
      - where: &toppra {<<: *time, policy.control.postprocessing: toppra}
        success: [0.35, 0.78]
        steps: [[370, 64], [426, 26]]
      - where: {<<: *toppra, eval.disturbance: *disturbed}
        success: [0.00, 0.17]
        steps: [null, [444, 18]]
      - where: &naive
          policy: [tapas_gmm, tapas_gmm_state, tapas_gmm_paper]
          policy.driver: state
          policy.velocity: naive
        success: [0.76, 0.18]
        steps: [[206, 71], [203, 36]]
      - where: {<<: *naive, eval.disturbance: *disturbed}
        success: [0.76, 0.19]
        steps: [[266, 59], [454, 37]]
      - where: &factorized {<<: *naive, policy.velocity: factorized}
        success: [0.83, 0.33]
        steps: [[141, 53], [223, 48]]
      - where: {<<: *factorized, eval.disturbance: *disturbed}
        success: [0.83, 0.32]
        steps: [[228, 47], [471, 48]]

  - source: real robot
    tasks: [pick_and_place, pour_drink, make_coffee, sweep_blocks, open_cabinet, store_in_drawer,
            bake_bread]
    rows:
      - where: *time
        success: [1.00, 1.00, 0.96, 0.96, 0.92, 1.00, 0.96]
      - where: *plain
        success: [0.20, 0.08, 0.00, 0.16, 0.00, 0.68, 0.36]
      - where: {policy: lstm}
        success: [0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00]
      - where: {policy: diffusion}
        success: [0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00]

# Over the six RLBench tasks. Training is [least, most] minutes, inference microseconds a step.
times:
  - {where: *time, source: "RLBench, CPU", training: [0, 1], inference: 100}
  - {where: {<<: *time, demos.count: 100}, source: "RLBench, CPU", training: [2, 11], inference: 100}
  - {where: *plain, source: "RLBench, CPU", training: [0, 3], inference: 100}
  - {where: {<<: *plain, demos.count: 100}, source: "RLBench, CPU", training: [5, 120], inference: 100}
  - {where: {policy: lstm}, source: "RLBench, GPU", training: [40, 60], inference: 7000}
  - {where: {policy: lstm, demos.count: 100}, source: "RLBench, GPU", training: [120, 270], inference: 7000}
  - {where: {policy: diffusion}, source: "RLBench, GPU", training: [90, 300], inference: 100000}
  - {where: {policy: diffusion, demos.count: 100}, source: "RLBench, GPU", training: [1800, 5940], inference: 100000}
