"""A skill as one Riemannian task-parameterised HMM for each of its modes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, softmax
from tapas.config import Config
from tapas.demos.demo import Demo
from tapas.errors import ConfigError, DataError
from tapas.geometry import quaternion
from tapas.interface import Path
from tapas.mixture.hmm import HMM
from tapas.skills.frames import Frame
from tapas.skills.grip import fit_grip
from tapas.skills.outcome import fit_outcome
from tapas.skills.scenes import START, WORLD
from tapas.skills.segment import Grouping, Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.selection.stage import select_frames
from tapas.skills.skill import Mode
from tapas.skills.tphmm.fitting import fit_modes
from tapas.skills.tphmm.mode_model import ModeModel
from tapas.skills.tphmm.product_model import ProductModel


@dataclass(frozen=True, eq=False)
class GaussianSkill:
    """A `Skill` whose `modes` share their frames. The commonest mode comes first."""

    modes: tuple[ModeModel | ProductModel, ...]
    segment: Segment
    alike: tuple[str, ...] = ()

    @property
    def parameters(self) -> tuple[Frame, ...]:
        """How the frames are found in a scene."""
        return self.modes[0].parameters

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of the frames that this skill uses, or may choose among."""
        own = self.modes[0].frames
        return own if set(own).isdisjoint(self.alike) else tuple(dict.fromkeys(own + self.alike))

    @property
    def config(self) -> Config:
        """The options that it was learned with."""
        return self.modes[0].config

    @property
    def hmm(self) -> HMM:
        """The commonest mode's HMM."""
        return self.modes[0].hmm

    def predict(self, scene: Mapping[str, Array], phase: float = 0.0) -> tuple[Mode, ...]:
        """The ways to do what is left after the share `phase` of the skill, the likeliest first."""
        if not 0 <= phase <= 1:
            raise DataError(f"A skill's phase can't be {phase!r}. It runs from 0 to 1.")
        modes = [model.predict(scene) for model in self.modes]
        if len(modes) > 1:
            misfits = [mode.misfit(mode.demos) for mode in modes if mode.misfit]
            weights = softmax(np.log([len(mode.demos) for mode in modes]) - misfits)
            modes = [replace(modes[m], weight=float(weights[m])) for m in np.argsort(-weights)]
        return tuple(mode.after(phase) if phase else mode for mode in modes)

    def plan(self, scene: Mapping[str, Array]) -> Path:
        """The likeliest mode's whole path."""
        return self.predict(scene)[0].path

    def adapt(self, scene: Mapping[str, Array]) -> tuple[Path, HMM]:
        """That path, and its HMM in the world frame."""
        mode = self.predict(scene)[0]
        assert mode.hmm_in is not None
        return mode.path, mode.hmm_in(scene)

    def reversed(self) -> "GaussianSkill":
        """The skill that undoes this one, in the frames as they were when the demos ended."""
        segment = self.segment.reversed()
        modes = np.argmax([np.isin(segment.demos, m.demos) for m in self.modes], axis=0)
        config = self.config
        (frames,) = select_frames([segment], config.selection, config.mixture, begin_task=False)
        skill = fit_skill(segment, frames, Grouping(modes, modes), config)
        return replace(skill, modes=tuple(map(self._with_reversed_outcome, skill.modes)))

    def _with_reversed_outcome(self, mode: ModeModel | ProductModel) -> ModeModel | ProductModel:
        forward = max(self.modes, key=lambda own: np.isin(own.demos, mode.demos).sum())
        if isinstance(mode, ProductModel) or isinstance(forward, ProductModel):
            return mode
        outcome = forward.predictor.outcome and forward.predictor.outcome.reversed()
        return replace(mode, predictor=replace(mode.predictor, outcome=outcome))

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
        return GaussianSkill(
            tuple(mode.rebound(names) for mode in self.modes),
            replace(self.segment, scenes=self.segment.scenes.renamed(names)),
            tuple(names.get(name, name) for name in self.alike),
        )


def fit_skill(
    segment: Segment,
    frames: Sequence[Candidate],
    grouping: Grouping,
    config: Config,
    demos: Sequence[Demo] = (),
    pieced: Sequence[int] = (),
) -> GaussianSkill:
    """Learn each mode in the selected `frames`. The whole `demos` show what the hand achieves.

    A mode that only the demos numbered `pieced` show is a last resort.
    """
    if config.mixture.order == "multiply_first":
        model = ProductModel.fit(segment, frames, config)
        return GaussianSkill((model,), segment, segment.scenes.alike)
    origins, modes = np.stack([candidate.poses for candidate in frames]), []
    for own, hmm, predictor in fit_modes(segment, frames, grouping, config):
        rows = np.flatnonzero(np.isin(segment.demos, own.demos))
        parameters = tuple(candidate.frame_for(rows, own.poses[:, 0]) for candidate in frames)
        if demos:
            starts = np.array([demos[n].pose[:1, 3:] for n in own.demos])
            predictor = replace(
                predictor,
                grip=fit_grip(demos, own, origins[:, rows]),
                outcome=fit_outcome(demos, own),
                shown_turn=float(quaternion.angle_between(starts, own.poses[..., 3:]).max()),
                is_pieced=bool(np.isin(own.demos, pieced).all()),
            )
        modes.append(ModeModel(parameters, hmm, predictor, config))
    return GaussianSkill(tuple(modes), segment, segment.scenes.alike)
