# Bring the red cube next to the green one, and put the blue one on both.
maniskill3:
  id: StackPyramid-v1
  frames:
    red_cube: cubeA.pose
    green_cube: cubeB.pose
    blue_cube: cubeC.pose
  symmetries:
    red_cube: z4
    green_cube: z4
    blue_cube: z4
