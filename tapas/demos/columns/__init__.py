"""Which columns of a file hold the time, the pose, the gripper and each frame."""
