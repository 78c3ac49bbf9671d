# @package policy
# The whole task is one skill.
segmentation:
  enabled: false
