# @package policy
# In the paper's tables, frames are read once.
control:
  follow: false
