# Pick up an L-shaped tool, and pull a distant cube closer with it.
maniskill3:
  id: PullCubeTool-v1
  frames:
    tool: l_shape_tool.pose
    cube: cube.pose
  symmetries:
    cube: z4
