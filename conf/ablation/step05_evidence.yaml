# @package policy
# Select frames by their evidence.
defaults:
  - step04_candidates
  - _self_

selection:
  score: evidence
