"""Any serial arm: kinematics from a URDF, obstacles, and joint paths."""
