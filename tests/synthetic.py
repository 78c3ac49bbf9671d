"""Demos with known right answers, built with SciPy's rotations and none of the library's."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

import tapas

DOWN = Rotation.from_euler("x", np.pi)


def pose_of(position, rotation):
    return np.r_[position, np.roll(rotation.as_quat(), 1)]


def rotation_of(pose):
    return Rotation.from_quat(np.roll(np.asarray(pose)[..., 3:], -1, axis=-1))


def moved(frame, poses):
    """Poses (..., 7), given in `frame`, in the world."""
    poses, turn = np.array(poses), rotation_of(frame)
    quaternions = np.roll((turn * rotation_of(poses)).as_quat(), 1, axis=-1)
    return np.concatenate([frame[:3] + turn.apply(poses[..., :3]), quaternions], axis=-1)


def miss(a, b):
    """Millimetres and degrees between poses."""
    turn = rotation_of(a).inv() * rotation_of(b)
    return 1000 * np.linalg.norm(a[..., :3] - b[..., :3], axis=-1), np.degrees(turn.magnitude())


def yawed(position, yaw):
    return pose_of(position, Rotation.from_euler("z", yaw))


def hand(frame, x=0.0, y=0.0, z=0.0):
    """The hand, pointing down, at an offset in a frame."""
    return moved(frame, pose_of([x, y, z], DOWN))


@dataclass(frozen=True)
class Key:
    """A pose to go to, the gripper's opening from there on, and the seconds to rest there."""

    pose: np.ndarray
    gripper: float
    rest: float = 0.0
    seconds: float = 1.0


@dataclass(frozen=True)
class Style:
    """`overlap` is the share of a movement that runs into the next one where there is no rest."""

    rate: float = 20.0
    scatter: float = 0.001
    noise: float = 0.0
    tempo: tuple = (0.9, 1.1)
    rest_chance: float = 1.0
    hesitation_chance: float = 0.0
    overlap: float = 0.0
    bow: float = 0.0
    idle: float = 0.0
    gripper_lead: float = 0.0


CLEAN = Style()


def perform(start, keys, frames, rng, style=CLEAN, **demo):
    """Minimum-jerk movements from key to key."""
    clock, movements, switches, at = rng.uniform(0, style.idle), [], [], start
    for key in keys:
        target = key.pose + np.r_[rng.normal(0, style.scatter, 3), np.zeros(4)]
        seconds = key.seconds * rng.uniform(*style.tempo)
        halt = rng.uniform(0.4, 0.9) * (rng.random() < style.hesitation_chance)
        bow = style.bow * rng.normal(size=3) * np.linalg.norm(target[:3] - at[:3]) / 0.3
        movements.append((clock, seconds, rng.uniform(0.3, 0.7), halt, at, target, bow))
        clock, at = clock + seconds + halt, target
        rest = key.rest * (rng.random() < style.rest_chance)
        switches.append((clock + rest / 2 - rng.uniform(0, style.gripper_lead), key.gripper))
        clock += rest if rest or key is keys[-1] else -style.overlap * seconds
    time = np.arange(0, clock + rng.uniform(0, style.idle) + 0.11, 1 / style.rate)

    position, rotation = np.tile(start[:3], (len(time), 1)), rotation_of(start)
    for begin, seconds, where, halt, at, target, bow in movements:
        knots = np.cumsum([begin, where * seconds, halt + 1e-9, (1 - where) * seconds])
        u = np.interp(time, knots, [0, where, where, 1])[:, None]
        s = u**3 * (10 - 15 * u + 6 * u**2)
        position += s * (target[:3] - at[:3]) + 4 * s * (1 - s) * bow
        turn = (rotation_of(target) * rotation_of(at).inv()).as_rotvec()
        rotation = Rotation.from_rotvec(s * turn) * rotation
    position += rng.normal(0, style.noise, position.shape)
    rotation = rotation * Rotation.from_rotvec(rng.normal(0, 4 * style.noise, position.shape))
    gripper = np.ones(len(time))
    for moment, opening in switches:
        gripper[time >= moment] = opening
    poses = np.column_stack([position, np.roll(rotation.as_quat(), 1, axis=1)])
    return tapas.Demo(time, poses, gripper, frames, **demo)


@dataclass(frozen=True)
class Scene:
    """A cup to be put on a plate."""

    start: np.ndarray
    frames: dict = field(default_factory=dict)

    @classmethod
    def random(cls, rng, distractors=3, yaw=np.pi / 4):
        def on_table(low, high, yaw):
            return yawed([*rng.uniform(low, high), 0.0], rng.uniform(-yaw, yaw))

        frames = {
            "cup": on_table((0.35, -0.35), (0.6, -0.1), yaw),
            "plate": on_table((0.35, 0.1), (0.6, 0.35), yaw),
        }
        frames |= {f"other{n}": on_table((0.3, -0.4), (0.7, 0.4), 3) for n in range(distractors)}
        return cls(pose_of(rng.uniform(-0.03, 0.03, 3) + np.array([0.3, 0, 0.4]), DOWN), frames)

    @property
    def grasp(self):
        return hand(self.frames["cup"], x=0.02, z=0.03)

    @property
    def release(self):
        return hand(self.frames["plate"], y=-0.01, z=0.04)

    def script(self):
        up = np.array([0, 0, 0.1, 0, 0, 0, 0])
        return [
            Key(self.grasp + up, 1, seconds=1.5),
            Key(self.grasp, 0, rest=0.6, seconds=0.8),
            Key(self.grasp + up, 0, seconds=0.8),
            Key(self.release + up, 0, seconds=1.8),
            Key(self.release, 1, rest=0.6, seconds=0.8),
            Key(self.release + up, 1, seconds=0.8),
        ]


def pick_and_place(seed=0, count=5, style=CLEAN, **scene):
    rng = np.random.default_rng(seed)
    scenes = [Scene.random(rng, **scene) for _ in range(count)]
    return [
        perform(s.start, s.script(), s.frames, rng, style, name=f"take{n}")
        for n, s in enumerate(scenes)
    ]


def new_scenes(count=10, **scene):
    rng = np.random.default_rng(10**6)
    return [Scene.random(rng, **scene) for _ in range(count)]


def event_poses(path):
    """Where a plan switches the gripper."""
    return path.pose[np.flatnonzero(np.diff(path.gripper < 0.5)) + 1]


def errors(model, scenes=None):
    """The median millimetres and degrees by which plans miss the grasp or release, if larger."""
    found = []
    for scene in scenes or new_scenes():
        events = event_poses(model.plan(scene.start, scene.frames))
        assert len(events) == 2
        found.append(miss(events, np.array([scene.grasp, scene.release])))
    return np.median(found, axis=0).max(axis=1)


def used_frames(model):
    return {name for skill in model.skills for name in skill.frames} - {"(start)"}


def follow(policy, scene, gain=0.6, steps=1500, disturb=None):
    """The poses and gripper commands of an arm that covers `gain` of its error in each step."""
    pose, gripper, poses, grippers = scene.start, 1.0, [], []
    policy.reset(tapas.Observation(0.0, pose, gripper, scene.frames))
    remaining = 15
    for step in range(steps):
        action = policy.act(tapas.Observation(0.05 * step, pose, gripper, scene.frames))
        turn = (rotation_of(action.pose) * rotation_of(pose).inv()).as_rotvec()
        position = pose[:3] + gain * (action.pose[:3] - pose[:3])
        pose = pose_of(position, Rotation.from_rotvec(gain * turn) * rotation_of(pose))
        gripper = action.gripper
        if disturb and disturb(step):
            pose, gripper = scene.start, 1.0
        poses.append(pose)
        grippers.append(gripper)
        remaining -= action.final
        if not remaining:
            break
    return tapas.Path(0.05 * np.arange(len(poses)), np.array(poses), np.array(grippers))


def drive(policy, scene, arm, steps=1500):
    """The commands and the poses of `arm(pose, target) -> pose`, until a second after the end."""
    pose, actions, poses, remaining = scene.start, [], [], 20
    policy.reset(tapas.Observation(0.0, pose, 1.0, scene.frames))
    while remaining and len(poses) < steps:
        actions.append(policy.act(tapas.Observation(0.05 * len(poses), pose, 1.0, scene.frames)))
        pose = arm(pose, actions[-1].pose)
        poses.append(pose)
        remaining -= actions[-1].final
    return actions, np.array(poses)


def soft_arm(gain=0.3, sag=0.0, floor=-np.inf):
    """Covers `gain` of its error in a step, rests `sag` too low, and stops at a `floor`."""

    def step(pose, target):
        position = pose[:3] + gain * (target[:3] - [0, 0, sag] - pose[:3])
        return np.r_[position[:2], max(position[2], floor), target[3:]]

    return step


def with_commands(demo, arm):
    """A demo whose poses were only the commands for `arm`."""
    poses = [demo.pose[0]]
    for target in demo.pose[1:]:
        poses.append(arm(poses[-1], target))
    return replace(demo, pose=poses, command=demo.pose)
