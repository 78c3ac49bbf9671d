# Pick up a peg of varying size and push it into the side of a box, with 3 mm of clearance.
maniskill2:
  id: PegInsertionSide-v0
  script: tapas.envs.maniskill2.scripts.peg_insertion_side
  frames:
    peg: peg.pose
    peg_head: peg_head_pose
    box: box.pose
    hole: box_hole_pose  # Halfway through the box.
    mouth: goal_pose  # Where the hole opens, on the face of the box.
maniskill3:
  id: PegInsertionSide-v1
  frames:
    peg: peg.pose
    peg_head: peg_head_pose
    box: box.pose
    hole: box_hole_pose
    mouth: goal_pose
