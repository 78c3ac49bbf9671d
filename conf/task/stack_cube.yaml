# Put the red cube on the green one and let go.
maniskill2:
  id: StackCube-v0
  script: tapas.envs.maniskill2.scripts.stack_cube
  frames:
    red_cube: cubeA.pose
    green_cube: cubeB.pose
  symmetries:
    red_cube: z4
    green_cube: z4
maniskill3:
  id: StackCube-v1
  frames:
    red_cube: cubeA.pose
    green_cube: cubeB.pose
  symmetries:
    red_cube: z4
    green_cube: z4
