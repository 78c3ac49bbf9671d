"""The time and the accuracy of joint paths for the arms of example-robot-data.

Usage: python -m tests.robot.benchmark
"""

from dataclasses import replace
from functools import partial

import numpy as np

import tapas
from tapas.experiments.benchmark.measuring import median_seconds
from tapas.experiments.benchmark.yardsticks import yardsticks
from tapas.geometry import pose
from tests import synthetic
from tests.robot import arms
from tests.robot.test_paths import assert_within_limits, small_takes

SCENES, SECONDS = 10, 10.0


def five_obstacles(path):
    """The table, a ball half-way along the transfer, and three things around."""
    carried = path.pose[path.gripper < 0.5, :3]
    return [
        tapas.Table(-0.01),
        tapas.Sphere(carried[len(carried) // 2], 0.04),
        tapas.Sphere([0.3, 0.45, 0.6], 0.08),
        tapas.Box([0.9, 0, 0.3], [0.04, 1.0, 0.6]),
        tapas.Box([0.1, -0.55, 0.15], [0.2, 0.2, 0.3]),
    ]


def lengthened(model, start, frames):
    """The model, with its speed limit lowered until it takes ten seconds in this scene."""
    control = model.config.control
    while model.plan(start, frames).time[-1] < SECONDS:
        control = replace(control, limits=replace(control.limits, speed=0.9 * control.limits.speed))
        model = tapas.Model(model.skills, replace(model.config, control=control))
    return model


def millimetres_at_events(arm, robot, tool, path, plain):
    assert_within_limits(robot, path.joints)
    tips = pose.compose(arms.tip_poses(arm, path.joint_names, path.joints), tool)
    events = synthetic.event_poses(replace(path, pose=tips))
    return synthetic.miss(events, synthetic.event_poses(plain))[0].max()


def main():
    fit, predict = yardsticks()
    a = median_seconds({"A": fit}, 3)["A"]
    print(f"A takes {1000 * a:.0f} ms")
    model, rng = tapas.fit(synthetic.pick_and_place()), np.random.default_rng(1)
    for arm in ("ur5", "xarm7"):
        robot, rows = arms.with_tool(arm), []
        for _ in range(SCENES):
            places = rng.uniform(-0.05, 0.05, (2, 3)) * [1, 1, 0] + [
                [0.45, -0.28, 0],
                [0.5, 0.28, 0],
            ]
            cup, plate = map(synthetic.yawed, places, rng.uniform(-0.5, 0.5, 2))
            scene = synthetic.pose_of([0.3, 0, 0.4], synthetic.DOWN), {"cup": cup, "plate": plate}
            slow = lengthened(model, *scene)
            plain = slow.plan(*scene)
            plan = partial(slow.plan, *scene, robot=robot, joints=arms.standing_at(arm, scene[0]))
            jobs = {"free": plan, "five": partial(plan, obstacles=five_obstacles(plain))}
            error = max(
                millimetres_at_events(arm, robot, arms.TOOL, job(), plain) for job in jobs.values()
            )
            free, b = median_seconds({"free": plan, "B": predict}, 3).values()
            (five,) = median_seconds({"five": jobs["five"]}, 1).values()
            rows.append([1000 * b, free / b, five / a, error])
        for name, row in (("median", np.median(rows, axis=0)), ("most", np.max(rows, axis=0))):
            line = "B takes {:.1f} ms; a path {:.1f} B, with obstacles {:.2f} A; {:.3f} mm off"
            print(f"{arm}, {name}: {line.format(*row)}")

    takes, robot = small_takes(5 + SCENES), arms.shared("so101")
    model, errors = tapas.fit(takes[:5]), []
    for new in takes[5:]:
        plain = model.plan(new.pose[0], new.frames)
        try:
            path = model.plan(new.pose[0], new.frames, robot=robot)
            errors.append(millimetres_at_events("so101", robot, pose.IDENTITY, path, plain))
        except tapas.NoPathError as refusal:
            print(refusal)
    print(f"so101: {len(errors)} paths in {SCENES} scenes, at most {max(errors):.3f} mm")


if __name__ == "__main__":
    main()
