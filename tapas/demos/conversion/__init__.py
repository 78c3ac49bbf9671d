"""From a recording's values to a demo: the clock, units, poses and the gripper."""
