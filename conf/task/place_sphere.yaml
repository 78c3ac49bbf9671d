# Put a sphere into a shallow bin and let go.
maniskill3:
  id: PlaceSphere-v1
  frames:
    sphere: obj.pose.p
    bin: bin.pose.p
