"""Undo bake_bread with its own skills: python unbake.py BAKE_MODEL NEW_MODEL"""

import sys

import tapas


def unbake(bake: tapas.Model) -> tapas.Model:
    """Everything from the approach to the tray onwards, last skill first and each one backwards."""
    holding = [skill.segment.gripper.mean() < 0.5 for skill in bake.skills]
    _door, tray, _bread = (s for s in range(1, len(holding)) if holding[s] and not holding[s - 1])
    return tapas.Model([skill.reversed() for skill in reversed(bake.skills[tray - 1 :])])


if __name__ == "__main__":
    model = unbake(tapas.load_model(sys.argv[1]))
    model.save(sys.argv[2])
    print(model)
