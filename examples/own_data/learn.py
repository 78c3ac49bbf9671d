"""Learn from a folder of recordings, judge the model, and plan in a new scene.

Usage: python examples/own_data/learn.py FOLDER
"""

import sys

import tapas

if len(sys.argv) != 2:
    sys.exit(__doc__)

demos = tapas.load_demos(sys.argv[1])
print(tapas.describe_demos(demos))

model = tapas.fit(demos)
print(model)
print(tapas.leave_one_out(demos))

path = model.plan(
    start=[0.3, 0.0, 0.4, 0, 1, 0, 0],
    frames={"cup": [0.55, -0.2, 0.04, 0.989, 0, 0, 0.149], "plate": [0.45, 0.25, 0.01]},
)
holding = path.pose[path.gripper < 0.5, :3].round(3)
print(f"Picks the cup up at {holding[0].tolist()} and puts it down at {holding[-1].tolist()}")
