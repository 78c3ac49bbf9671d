"""A skill as a Riemannian task-parameterised HMM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array
from tapas.config import Config
from tapas.demos.demo import Demo
from tapas.errors import ConfigError, DataError
from tapas.geometry import pose
from tapas.geometry.manifolds import Product
from tapas.interface import Path
from tapas.mixture.gaussian import fit_gaussians
from tapas.mixture.hmm import HMM
from tapas.mixture.regression import responsibilities
from tapas.skills.frames import Frame
from tapas.skills.grip import fit_grip
from tapas.skills.outcome import fit_outcome
from tapas.skills.scenes import START, WORLD
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.selection.stage import select_frames
from tapas.skills.skill import Mode
from tapas.skills.tphmm.fitting import fit_predictor
from tapas.skills.tphmm.marginals import Marginals
from tapas.skills.tphmm.predictor import Predictor
from tapas.skills.tphmm.state_space import GRIPPER, PHASE, StateSpace


@dataclass(frozen=True, eq=False)
class GaussianSkill:
    """A `Skill`: one `hmm` over the hand as seen from every frame in `parameters`.

    Conditioning on time needs no scene, so the fit has done it: that is the `predictor`.
    """

    parameters: tuple[Frame, ...]
    hmm: HMM
    predictor: Predictor
    segment: Segment
    config: Config

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of the frames that this skill uses."""
        return tuple(dict.fromkeys(name for frame in self.parameters for name in frame.names))

    @property
    def space(self) -> StateSpace:
        """Which factor of the HMM's manifold is what."""
        return StateSpace.of(len(self.parameters), self.config)

    def predict(self, scene: Mapping[str, Array], phase: float = 0.0) -> tuple[Mode, ...]:
        """The one mode of what is left after the share `phase` of the skill."""
        if not 0 <= phase <= 1:
            raise DataError(f"A skill's phase can't be {phase!r}. It runs from 0 to 1.")
        own, path = self.predictor, self.plan(scene)
        mode = Mode(
            1.0,
            path,
            own.waits,
            own.pauses,
            own.approach,
            own.grip,
            own.position_shares[0],
            own.outcome,
            self.frames,
            lambda changed: self.predict(changed)[0],
        )
        if phase == 0:
            return (mode,)
        last = len(path.time) - 1
        steps = np.r_[phase * last, min(int(phase * last) + 1, last) : last + 1]
        time = steps * own.duration / last
        path = path.resampled(time - time[0], pose.resample(path.time, path.pose, time), steps)
        return (
            replace(mode, path=path, waits=(0.0, own.waits[1]), approach=None, start_share=None),
        )

    def plan(self, scene: Mapping[str, Array]) -> Path:
        """The motion from the scene's start, at the demos' pace."""
        frames = self._locate(scene)
        marginals = self.predictor.pose_marginals(frames, scene[START])
        return self._path(frames, self._multiply(frames, marginals))

    def adapt(self, scene: Mapping[str, Array]) -> tuple[Path, HMM]:
        """The motion, and the HMM in the world frame: pose, any velocities, gripper, any speeds."""
        own, space, frames = self.predictor, self.space, self._locate(scene)
        marginals = own.pose_marginals(frames, scene[START])
        moving, speeds = own.velocity_marginals(marginals)
        products = self._multiply(frames, marginals + moving)
        manifold = Product(space.local.factors + space.shared.factors[GRIPPER:])
        points = np.column_stack([*(mean for mean, _ in products), own.gripper, *speeds])
        timing = self.hmm.components.marginal([PHASE])
        weights = responsibilities(timing, self.hmm.priors, own.phase[:, None]).T + 1e-100
        weights /= weights.sum(axis=1, keepdims=True)
        components = fit_gaussians(manifold, points, weights)
        for (_, precision), t in zip(products[:2], manifold.tangents, strict=False):
            components.covariance[:, t, t] += np.tensordot(weights, np.linalg.inv(precision), 1)
        return self._path(frames, products), replace(self.hmm, components=components)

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
        grip = self.predictor.grip
        grip = grip and replace(grip, frame=names.get(grip.frame, grip.frame))
        outcome = self.predictor.outcome and self.predictor.outcome.renamed(names)
        predictor = replace(self.predictor, grip=grip, outcome=outcome)
        return replace(self, parameters=parameters, predictor=predictor, segment=segment)

    def _locate(self, scene: Mapping[str, Array]) -> Array:
        return np.array([frame.locate(scene) for frame in self.parameters])

    def _multiply(self, frames: Array, factors: Sequence[Marginals]) -> list[tuple[Array, Array]]:
        return [factor.combine(frames, self.config.mixture.diagonal) for factor in factors]

    def _path(self, frames: Array, products: Sequence[tuple[Array, Array]]) -> Path:
        own, poses = self.predictor, pose.join(products[0][0], products[1][0])
        covariance = own.covariance(frames, products)
        return Path(own.phase * own.duration, poses, own.gripper.clip(0, 1), covariance, own.lag)


def fit_skill(
    segment: Segment, frames: Sequence[Candidate], config: Config, demos: Sequence[Demo] = ()
) -> GaussianSkill:
    """Learn one skill in the selected `frames`. The whole `demos` show what the hand holds."""
    hmm, predictor = fit_predictor(segment, frames, config)
    grip = fit_grip(demos, segment, np.stack([c.poses for c in frames])) if demos else None
    parameters = tuple(candidate.frame for candidate in frames)
    outcome = fit_outcome(demos, segment) if demos else None
    predictor = replace(predictor, grip=grip, outcome=outcome)
    return GaussianSkill(parameters, hmm, predictor, segment, config)
