"""A skill as a Riemannian task-parameterised HMM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tapas.arrays import Array, Indices, interpolate_rows, norm
from tapas.config import Config
from tapas.errors import ConfigError
from tapas.geometry import pose, quaternion
from tapas.geometry.manifolds import Product, Rotations
from tapas.interface import Path
from tapas.mixture.gaussian import Gaussian, fit_gaussians
from tapas.mixture.hmm import HMM, expectation_maximization, fit_time_bins
from tapas.mixture.regression import regress, responsibilities
from tapas.mixture.shrinkage import Shrinkage
from tapas.skills.frame_weights import fading, handover, remoteness
from tapas.skills.frames import WORLD_FRAME, Frame
from tapas.skills.scenes import START, WORLD
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.selection.stage import select_frames
from tapas.skills.tphmm.adaptation import Opinions
from tapas.skills.tphmm.start_conditioning import fit_carryover
from tapas.skills.tphmm.state_space import GRIPPER, PHASE, StateSpace, directions, velocities
from tapas.skills.trajectory import embed

_CHORD_ERROR = 0.006
"""Metres. Components are added until straight lines between them stay this close to the path."""


@dataclass(frozen=True, eq=False)
class GaussianSkill:
    """A `Skill`: one `hmm` over the hand as seen from every frame in `parameters`.

    Attributes:
        carryover: (2, F, T), the share of an unusual start's offset that is left at each step.
    """

    parameters: tuple[Frame, ...]
    hmm: HMM
    carryover: Array
    segment: Segment
    config: Config
    _shared: Array = field(init=False, repr=False)
    _opinions: tuple[Opinions, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # Conditioning on time needs no scene, so it is done once, here.
        space = self.space
        outputs = range(GRIPPER, len(space.manifold.factors))
        given = regress(
            self.hmm.components, self.hmm.priors, self.segment.phase[:, None], [PHASE], outputs
        )
        vars(self).update(
            _shared=given.mean[:, : space.shared.size - 1], _opinions=self._split(given)
        )

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of the frames that this skill uses."""
        return tuple(dict.fromkeys(name for frame in self.parameters for name in frame.names))

    @property
    def space(self) -> StateSpace:
        """Which factor of the HMM's manifold is what."""
        return StateSpace.of(len(self.parameters), self.config)

    def plan(self, scene: Mapping[str, Array]) -> Path:
        """The motion from the scene's start, at the demos' pace."""
        return self._path(self._combine(*self._poses_in(scene)))

    def adapt(self, scene: Mapping[str, Array]) -> tuple[Path, HMM]:
        """The motion, and the HMM in the world frame: pose, any velocities, gripper, any speeds."""
        frames, opinions = self._poses_in(scene)
        shared, space = self._shared, self.space
        if space.velocity != "none":
            moving, speeds = self._velocities_along(opinions)
            opinions, shared = opinions + moving, np.column_stack([shared[:, 0], *speeds])
        products = self._combine(frames, opinions)
        path = self._path(products)
        manifold = Product(space.local.factors + space.shared.factors[GRIPPER:])
        points = np.column_stack([*(mean for mean, _ in products), shared])
        timing = self.hmm.components.marginal([PHASE])
        weights = responsibilities(timing, self.hmm.priors, self.segment.phase[:, None]).T + 1e-100
        weights /= weights.sum(axis=1, keepdims=True)
        components = fit_gaussians(manifold, points, weights)
        for (_, precision), t in zip(products[:2], manifold.tangents, strict=False):
            components.covariance[:, t, t] += np.tensordot(weights, np.linalg.inv(precision), 1)
        return path, replace(self.hmm, components=components)

    def reversed(self) -> "GaussianSkill":
        """The skill that undoes this one, in the frames as they were when the demos ended."""
        segment = self.segment.reversed()
        return fit_skill(segment, select_frames([segment], self.config.selection)[0], self.config)

    def rebound(self, names: Mapping[str, str]) -> "GaussianSkill":
        """The same skill with other objects, given as {old name: new name}."""
        objects = [name for name in self.frames if name not in (START, WORLD)]
        for old, new in names.items():
            if old not in self.segment.scenes.names:
                raise ConfigError(
                    f"Can't rebind {old!r}: this skill uses {', '.join(objects) or 'no object'}."
                )
            if not isinstance(new, str) or new in ("", START, WORLD):
                raise ConfigError(f"Can't bind {old!r} to {new!r}: that is no object's name.")
        parameters = tuple(frame.renamed(names) for frame in self.parameters)
        segment = replace(self.segment, scenes=self.segment.scenes.renamed(names))
        return replace(self, parameters=parameters, segment=segment)

    def _split(self, given: Gaussian) -> tuple[Opinions, ...]:
        """Regroup the joint regression by factor, and weigh each frame's say in it."""
        space, whole = self.space, given.manifold
        opinions = []
        for f, manifold in enumerate(space.local.factors):
            own = [space.factors_of(frame)[f] - GRIPPER for frame in range(space.frames)]
            mean = np.stack([given.mean[:, whole.coordinates[i]] for i in own])
            covariance = np.stack(
                [given.covariance[:, whole.tangents[i], whole.tangents[i]] for i in own]
            )
            say = handover(np.einsum("ftii->ft", covariance))
            if f == 0:
                is_object = np.array([frame != WORLD_FRAME for frame in self.parameters])
                doubt = remoteness(norm(mean), len(self.segment.poses)) * is_object[:, None]
            if f < 2:
                covariance += doubt[f, ..., None, None] * np.eye(3)
            if isinstance(manifold, Rotations):
                mean = quaternion.make_continuous(mean)
            say = (say * fading(np.einsum("ftii->ft", covariance)))[..., None, None]
            opinions.append(Opinions(manifold, mean, say * np.linalg.inv(covariance), f == 0))
        return tuple(opinions)

    def _poses_in(self, scene: Mapping[str, Array]) -> tuple[Array, list[Opinions]]:
        """Where the frames are (F, 7), and their opinions of the pose, given the start."""
        frames = np.array([frame.locate(scene) for frame in self.parameters])
        usual = _poses(self._opinions)
        unusual = pose.offsets(usual[:, 0], pose.relative(frames, scene[START]))
        poses = pose.shifted(usual, self.carryover[..., None] * unusual[:, :, None])
        position, rotation = self._opinions[:2]
        return frames, [
            replace(position, mean=poses[..., :3]),
            replace(rotation, mean=poses[..., 3:]),
        ]

    def _velocities_along(self, poses: Sequence[Opinions]) -> tuple[list[Opinions], list[Array]]:
        """The opinions of the velocity and any speeds (T,), with the carryover's fading added."""
        actual, usual, duration = _poses(poses), _poses(self._opinions), self.segment.duration
        extra = velocities(actual, duration) - velocities(usual, duration)
        opinions, speeds = [], []
        for k, own in enumerate(self._opinions[2:]):
            if self.space.velocity == "naive":
                opinions.append(replace(own, mean=own.mean + extra[k]))
                continue
            vectors = own.mean * self._shared[:, 1 + k, None] + extra[k]
            opinions.append(own.moved_to(directions(vectors, actual)))
            speeds.append((poses[k].weights * norm(vectors)).sum(axis=0))
        return opinions, speeds

    def _combine(self, frames: Array, opinions: Sequence[Opinions]) -> list[tuple[Array, Array]]:
        return [factor.combine(frames, self.config.mixture.diagonal) for factor in opinions]

    def _path(self, products: Sequence[tuple[Array, Array]]) -> Path:
        time = self.segment.phase * self.segment.duration
        return Path(time, pose.join(products[0][0], products[1][0]), self._shared[:, 0].clip(0, 1))


def _poses(opinions: Sequence[Opinions]) -> Array:
    return pose.join(opinions[0].mean, opinions[1].mean)


def fit_skill(segment: Segment, frames: Sequence[Candidate], config: Config) -> GaussianSkill:
    """Fit one joint HMM to the segment as seen from all `frames`."""
    space, options = StateSpace.of(len(frames), config), config.mixture
    local = pose.relative(np.stack([c.poses for c in frames])[:, :, None], segment.poses)
    if options.carryover:
        carryover, local = fit_carryover(local)
    else:  # the path still has to begin where the hand is
        carryover = np.tile((1 - segment.phase) ** 4, (2, len(frames), 1))
    points = space.points(segment, local)
    shrinkage = Shrinkage(options.shrinkage, space.floors(config), spare_trend=True)
    hmm = fit_time_bins(space.manifold, points, _time_bins(segment, options.components), shrinkage)
    hmm, _ = expectation_maximization(
        hmm, points, options.em_steps, shrinkage, options.em_tolerance
    )
    return GaussianSkill(tuple(c.frame for c in frames), hmm, carryover, segment, config)


def _time_bins(segment: Segment, fewest: int) -> Indices:
    """The component (T,) of each step. Each end, where precision matters, has its own."""
    phase = segment.phase
    paths = embed(segment.poses).swapaxes(0, 1).reshape(len(phase), -1)
    count, most = fewest, max(fewest, len(phase) // 4)
    while True:
        even = np.linspace(0, 1, count + 1)
        edges = even - 0.06 * np.sin(2 * np.pi * even)
        chords = interpolate_rows(phase, edges, interpolate_rows(edges, phase, paths))
        misses = norm((chords - paths).reshape(len(phase), -1, 7)).mean(axis=1)
        if count >= most or misses.max() < _CHORD_ERROR:
            break
        count = min(most, round(1.4 * count + 0.5))
    bins = np.searchsorted(edges, phase)
    bins[0], bins[-1] = 0, count + 1
    return np.unique(bins, return_inverse=True)[1]
