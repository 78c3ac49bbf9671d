# Stand a lying peg on its end.
maniskill3:
  id: LiftPegUpright-v1
  frames:
    peg: peg.pose
