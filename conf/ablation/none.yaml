# @package policy
# The whole method.
{}
