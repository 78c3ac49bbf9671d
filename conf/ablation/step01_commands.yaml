# @package policy
# The first of ten steps from tapas_gmm_paper to tapas_gmm. Learn the commanded poses.
commands: true
