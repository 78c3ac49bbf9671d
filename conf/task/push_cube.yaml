# Push a cube away from the robot, onto a target on the table.
maniskill3:
  id: PushCube-v1
  frames:
    cube: obj.pose
    goal: goal_region.pose.p
  symmetries:
    cube: z4
