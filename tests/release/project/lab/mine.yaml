# @package env.options
speed: 0.1
workspace_min: [0.25, -0.4, 0.012]
