"""The real environment reads supplied poses during an episode."""

import json

import pytest

from tapas import Action


def test_a_pose_that_changes_in_the_file_reaches_the_policy(connect, tmp_path):
    env = connect()
    first = env.reset(0)
    scene = json.loads((tmp_path / "poses.json").read_text())
    scene["frames"]["plate"][0] += 0.05
    (tmp_path / "poses.json").write_text(json.dumps(scene))
    for _ in range(200):
        plate = env.step(Action(first.pose, 1.0)).observation.frames.get("plate")
        if plate is not None and plate[0] != first.frames["plate"][0]:
            break
    assert plate[0] == pytest.approx(first.frames["plate"][0] + 0.05)
