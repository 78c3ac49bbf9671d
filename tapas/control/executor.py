"""Running a task skill by skill: follow the objects, notice a failure, and try again."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.driver import Command, Driver
from tapas.control.feedback.blending import CLOSED, Blending
from tapas.control.feedback.course import Course
from tapas.control.feedback.following import Following
from tapas.control.feedback.holding import Holding
from tapas.control.feedback.looking import Eyes, Looking
from tapas.control.feedback.monitoring import Monitor, read_width
from tapas.control.feedback.tracking import Track
from tapas.control.scalar import Floats, compose, error, read_pose, relative
from tapas.interface import CONTROL_PERIOD, Action, Observation
from tapas.skills.sequencing.chaining import read_scene
from tapas.skills.skill import Mode, Skill

_TRIES = 3
"""For each grasp or push."""
_PATIENCE = round(2.0 / CONTROL_PERIOD)
"""Steps for which the hand waits for an object to be seen again, or to come back within reach."""
_ASKEW = 0.03
"""Metres beside its approach from which an open hand would hit the object, or a push slip off."""
_AMISS = 0.005
"""Metres by which the hand may be beside where it should have arrived, and go on from there."""
_OVERHEAD = 0.25
"""Metres above its grasp at which the hand passes over a fallen object: a bottle's height."""
_RISEN = 0.04
"""Metres above its grasp from which the hand has lifted an object, and not just pulled it."""


class SkillPolicy(ABC):
    """A `Policy` that plans at `reset`, and has a driver run the plan.

    `judge` is shown each episode's start pose and frames, may warn of them, and says whether they
    are ordinary.

    Attributes:
        eyes: if set, they find the frames anew between skills and before a retry.
    """

    eyes: Eyes | None = None

    def __init__(
        self,
        skills: Sequence[Skill],
        control: ControlConfig,
        judge: Callable[[Array, Mapping[str, Array]], bool] | None = None,
    ) -> None:
        self._skills, self._control, self._judge = skills, control, judge
        self._executor: Executor | None = None

    def reset(self, observation: Observation) -> None:
        """Plan for the observed scene."""
        self._executor = None
        scene = read_scene(self._skills, observation.pose, observation.frames)
        is_ordinary = self._judge is None or self._judge(observation.pose, observation.frames)
        driver = self._driver(scene, observation)
        self._executor = Executor(driver, self._control, scene, observation, is_ordinary, self.eyes)

    def act(self, observation: Observation) -> Action:
        """The next command. The first call resets the policy if nobody has."""
        if self._executor is None:
            self.reset(observation)
        assert self._executor is not None
        return self._executor.act(observation)

    @abstractmethod
    def _driver(self, scene: Mapping[str, Array], first: Observation) -> Driver: ...


@dataclass
class _Retreat:
    """After a failure, the hand lets go for `wait` steps and backs off to `pose`.

    Then it goes on from `resume`, a skill and a phase, or else gives up. `taken_in` is the skill
    that took hold of the object `held`. Without a `failure`, it only approaches anew what has
    moved. If it doesn't see the object from `pose`, it looks from the `lookout`.
    """

    failure: str
    held: str
    taken_in: int
    wait: int
    pose: Floats
    resume: tuple[int, float] | None
    is_returning: bool = False
    lookout: Floats | None = None


class Executor:
    """One episode. While nothing moves and nothing fails, the driver's commands pass unchanged."""

    def __init__(
        self,
        driver: Driver,
        control: ControlConfig,
        scene: Mapping[str, Array],
        first: Observation,
        is_ordinary: bool,
        eyes: Eyes | None = None,
    ) -> None:
        self._driver, self._control, self._modes = driver, control, driver.modes
        read_width(first)
        names = _watched(self._modes) & set(first.frames or ()) if control.follow else ()
        self._tracks = {name: Track(first.frames[name]) for name in names}
        self._following = Following(self._modes, scene, self._tracks)
        self._following.remember(0)
        self._course = Course(self._modes, scene, is_ordinary)
        eyes = eyes if control.follow else None
        self._looking = Looking(self._modes, scene, self._course, eyes) if eyes else None
        self._holding = Holding(self._modes, self._tracks)
        self._monitor = Monitor(self._modes, self._tracks)
        self._hand = self._before = self._start = read_pose(first)
        self._blending = Blending(self._hand, control.limits)
        self._command = Command(self._hand, first.gripper, 0, 0.0)
        self._retreat: _Retreat | None = None
        self._failures: Counter[int] = Counter()
        self._approaches: Counter[int] = Counter()
        self._waited, self._has_set_out, self._is_over = 0, False, False

    def act(self, observation: Observation) -> Action:
        """The next command."""
        self._before, self._hand = self._hand, read_pose(observation)
        if self._command.failure is None:
            if self._control.follow and not self._is_over:
                self._observe(observation)
            if self._course.is_absurd:
                self._wait_or_give_up("out_of_reach")
            elif self._retreat is not None:
                self._back_off(self._retreat)
            else:
                self._move()
        command, blending = self._command, self._blending
        self._is_over = command.final and (
            self._is_over or (blending.is_on_course and not self._monitor.doubts)
        )
        final = self._is_over or command.failure is not None
        return Action(
            np.array(blending.sent), command.gripper, final, command.failure, command.skill
        )

    @property
    def _scene(self) -> dict[str, Array]:
        return self._following.scene | (self._looking.moved if self._looking else {})

    def _observe(self, observation: Observation) -> None:
        frames, command = observation.frames or {}, self._command
        skill, hand, before = command.skill, self._hand, self._before
        width = read_width(observation)
        for name, track in self._tracks.items():
            track.add(frames.get(name))
        if self._retreat is not None:
            return
        self._holding.update(skill, hand)
        if self._has_set_out and self._monitor.has_failed(skill, hand, before, width):
            self._fail()
        elif self._following.update(skill, hand, before, command.gripper < 0.5) or (
            self._looking and self._looking.update(hand)
        ):
            self._adapt()

    def _adapt(self) -> None:
        course, command, skill = self._course, self._command, self._command.skill
        goal = course.end_of(skill)
        if not course.adapt(self._scene):
            return
        if math.dist(goal[:3], course.end_of(skill)[:3]) > _ASKEW and self._may_push_anew():
            self._start_over("object_lost", may_retry=True)  # It wouldn't follow the hand aside.
            return
        self._blending.shift(course.warped(command.pose, command.phase))
        is_askew = self._blending.gap > _ASKEW and skill + 1 < len(self._modes)
        if is_askew and course.begins_in_contact(skill + 1):
            _, phase, _ = course.run_up(skill, earliest=skill)
            if phase < command.phase:
                self._seek(skill, phase)

    def _may_push_anew(self) -> bool:
        outcome = self._modes[self._command.skill].outcome
        if outcome is None or outcome.grasps or outcome.held not in self._tracks:
            return False
        first = self._monitor.taken_in(self._command.skill)
        return first > 0 and self._failures[first] + 1 < _TRIES

    def _move(self) -> None:
        blending, course, self._waited = self._blending, self._course, 0
        if blending.is_direct:
            self._take(self._driver.step(self._hand))
        elif blending.wants_next(course.remaining(self._command.phase)):
            # The driver sees the arm as far from its own command as it is from the one sent.
            seen = compose(self._command.pose, relative(blending.sent, self._hand))
            self._take(self._driver.step(seen))
        if self._command.failure is None and not course.is_absurd:
            blending.send()

    def _take(self, command: Command) -> None:
        course, moved = self._course, set[str]()
        if self._looking and command.skill == course.skill + 1 and command.failure is None:
            moved = self._looking.look(self._hand)
            if moved and self._approaches_anew(self._looking, moved):
                return
        self._command = command
        if command.failure is not None:
            self._blending.sent = self._hand
            return
        if command.skill != course.skill:
            self._following.remember(command.skill)
            course.enter(command.skill, self._scene)
            self._monitor.enter(command.skill)
            if self._looking:
                self._looking.enter(command.skill, self._hand)
            self._has_set_out = False
        applied = course.corrections[0]
        if command.phase > 0 and not self._has_set_out:
            self._has_set_out = True
            course.corrections = self._holding.corrections(
                command.skill, applied, self._hand, self._before
            )
        target = course.warped(command.pose, command.phase)
        is_held_alike = (
            course.corrections[0] is applied or error(course.corrections[0], applied) < CLOSED
        )
        if is_held_alike and not moved:
            self._blending.go_on(target, course.is_changed)
        else:
            self._blending.stop_at(target)

    def _approaches_anew(self, looking: Looking, moved: set[str]) -> bool:
        """Back off if the skill that has just ended has brought the hand to where an object was."""
        course, skill = self._course, self._course.skill
        is_due = course.begins_in_contact(skill + 1) or looking.is_next_for(skill + 1, moved)
        goal = course.end_of(skill)
        if not is_due or not course.adapt(self._scene):
            return course.is_absurd
        if error(goal.tolist(), course.end_of(skill).tolist()) < _AMISS:
            return False
        self._approaches[skill] += 1
        resumed, phase, way_back = self._run_up_to(skill + 1)
        gives_up = self._approaches[skill] > _TRIES
        failure, resume = ("out_of_reach", None) if gives_up else ("", (resumed, phase))
        pose = compose(self._blending.sent, way_back)
        self._retreat = _Retreat(failure, "", skill, 0, pose, resume)
        return True

    def _run_up_to(self, skill: int) -> tuple[int, float, Floats]:
        earliest = skill - 1
        while earliest and not self._course.begins_in_contact(earliest):
            earliest -= 1
        return self._course.run_up(skill - 1, earliest)

    def _seek(self, skill: int, phase: float) -> None:
        self._command = self._driver.seek(skill, phase)
        self._blending.stop_at(self._course.warped(self._command.pose, self._command.phase))

    def _fail(self) -> None:
        skill, outcome = self._command.skill, self._modes[self._command.skill].outcome
        assert outcome is not None
        first = self._monitor.taken_in(skill)
        has_held = self._monitor.has_held or not outcome.grasps
        failure = "object_lost" if has_held else "grasp_failed"
        if first == 0:  # It began in the hand, so no skill fetches it.
            self._give_up(failure)
            return
        is_tracked = outcome.held in self._tracks and self._tracks[outcome.held].is_live
        if looking := self._looking:
            is_tracked = looking.has_looked or looking.eyes.can_see()
            looking.let_go()
        has_tries = self._failures[first] + 1 < _TRIES
        self._start_over(failure, may_retry=has_tries and (is_tracked or not has_held))

    def _start_over(self, failure: str, may_retry: bool) -> None:
        skill, outcome = self._command.skill, self._modes[self._command.skill].outcome
        assert outcome is not None
        first = self._monitor.taken_in(skill)
        resumed, phase, way_back = self._run_up_to(first)
        pose = compose(self._blending.sent, way_back)
        fall = self._monitor.fall_of(outcome.held, self._hand)
        if self._looking and may_retry and self._monitor.has_held:
            risen = self._looking.height_over_grasp(first, self._hand)
            fall = risen if risen > _RISEN else 0.0
        if fall:  # It may be behind the hand.
            pose = list(self._blending.sent)
            pose[2] += max(_OVERHEAD - fall, 0.0)
        self._failures[first] += 1
        wait = round(self._control.gripper_time / CONTROL_PERIOD) * outcome.grasps
        resume = (resumed, phase) if may_retry else None
        self._retreat = _Retreat(
            failure, outcome.held, first, wait, pose, resume, lookout=self._start
        )
        gripper = float(self._modes[resumed if outcome.grasps else skill].path.gripper[0])
        self._command = self._command._replace(gripper=gripper, final=False)

    def _back_off(self, retreat: _Retreat) -> None:
        retreat.wait -= 1
        if retreat.wait == -1:
            self._blending.stop_at(retreat.pose)
        if retreat.wait >= 0:
            return
        if not self._blending.is_on_course:
            self._blending.send()
        elif retreat.resume is None:
            self._give_up(retreat.failure)
        elif retreat.is_returning:
            self._retreat, self._has_set_out = None, False
            self._seek(*retreat.resume)
        elif (track := self._tracks.get(retreat.held)) and track.is_live and track.is_lost:
            self._wait_or_give_up("object_lost")
        elif not retreat.failure:
            self._return(retreat, retreat.resume)
        elif self._looking is None or self._knows_where(retreat, self._looking):
            self._following.start_over(retreat.taken_in)
            self._monitor.forget()
            self._return(retreat, retreat.resume)

    def _knows_where(self, retreat: _Retreat, looking: Looking) -> bool:
        """Look for the object. One that was missed and isn't seen may still be in its place."""
        has_held = retreat.failure == "object_lost"
        is_found = looking.search(retreat.taken_in, self._hand, has_held)
        if is_found is False and retreat.lookout is not None:
            self._blending.stop_at(retreat.lookout)  # From there, everything was in view.
            retreat.lookout = None
            return False
        if has_held and not is_found:
            self._give_up(retreat.failure)
        return bool(is_found) or not has_held

    def _return(self, retreat: _Retreat, resume: tuple[int, float]) -> None:
        self._course.enter(resume[0], self._scene)
        self._command, retreat.is_returning = self._driver.seek(*resume), True
        # The hand keeps its height until it is above the run-up, to pass over the object.
        x, y, z, *rotation = self._course.warped(self._command.pose, self._command.phase)
        self._blending.stop_at([x, y, max(z, self._blending.sent[2]), *rotation])

    def _wait_or_give_up(self, failure: str) -> None:
        self._waited += 1
        if self._waited > _PATIENCE:
            self._give_up(failure)

    def _give_up(self, failure: str) -> None:
        self._command = self._command._replace(failure=failure)


def _watched(modes: Sequence[Mode]) -> set[str]:
    """The frames that the modes follow, hold or push."""
    held = {mode.outcome.held for mode in modes if mode.outcome}
    gripped = {mode.grip.frame for mode in modes if mode.grip}
    return {name for mode in modes for name in mode.frames} | held | gripped
