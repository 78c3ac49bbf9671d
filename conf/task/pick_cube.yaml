# Pick up a cube and hold it still at a goal in the air.
maniskill2:
  id: PickCube-v0
  script: tapas.envs.maniskill2.scripts.pick_cube
  frames:
    cube: obj.pose
    goal: goal_pos
  symmetries:
    cube: z4
maniskill3:
  id: PickCube-v1
  frames:
    cube: cube.pose
    goal: goal_site.pose.p
  symmetries:
    cube: z4
