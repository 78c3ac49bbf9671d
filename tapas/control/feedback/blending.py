"""Passing from one course to another without a jump.

What is sent is the course plus a gap. A change of the course goes into the gap, which then closes
at a bounded speed and acceleration. Meanwhile the course is followed at a reduced pace, so that the
gap is closed well before the skill's end.
"""

import math

from tapas.config import Limits
from tapas.control.scalar import Floats, advance, difference
from tapas.interface import CONTROL_PERIOD
from tapas.skills.trajectory import LEVER

_CONE = 0.25
"""The widest gap, for each metre that is left of a skill: an approach that is 14° off."""
CLOSED = 0.001
"""Metres of gap that don't matter."""
_STILL = (0.0,) * 6


class Blending:
    """Sends the poses of a course, which it asks for one by one.

    Attributes:
        sent: the last command.
    """

    def __init__(self, start: Floats, limits: Limits) -> None:
        self.sent = self._target = start
        self._limits, self._is_direct = limits, True
        self._bounds = limits.speed * CONTROL_PERIOD, limits.angular_speed * CONTROL_PERIOD
        self._back: Floats = _STILL
        self._gap: Floats = _STILL
        self._pace, self._ahead, self._closing, self._must_close = 1.0, 0.0, 0.0, False

    @property
    def is_direct(self) -> bool:
        """Whether the course has never changed, so that its poses are sent as they are."""
        return self._is_direct

    @property
    def gap(self) -> float:
        """Metres of travel and turning between the command and the course."""
        return math.hypot(*self._gap[:3], LEVER * math.hypot(*self._gap[3:]))

    @property
    def is_on_course(self) -> bool:
        """Whether the last command was on the course, and no more than a moment behind."""
        return self._is_direct or self.gap + self._ahead * math.hypot(*self._back[:3]) <= CLOSED

    def wants_next(self, remaining: float) -> bool:
        """Call once a step, with the metres that are left of the skill. If true, call `go_on`."""
        self._must_close &= self.gap > CLOSED
        ramp = self._limits.acceleration * CONTROL_PERIOD / self._limits.speed / 2
        if self._must_close or self.gap > CLOSED + _CONE * remaining:
            self._pace = max(self._pace - ramp, 0.0) if remaining > self._bounds[0] else 0.0
        else:
            self._pace = min(self._pace + ramp, 1.0, 1 / max(self._share(self._back), 1e-9))
        self._ahead -= self._pace
        return self._ahead < -1e-9

    def go_on(self, target: Floats, is_changed: bool) -> None:
        """The course's next pose, and whether it differs from what the driver asked for."""
        self._is_direct &= not is_changed
        if not self._is_direct:
            self._back, self._ahead = difference(target, self._target), self._ahead + 1
        self._target = target

    def shift(self, target: Floats) -> None:
        """The course's latest pose is now another."""
        was = self._on_course()
        self._target, self._is_direct = target, False
        self._gap = difference(self._on_course(), self._off(was))

    def stop_at(self, target: Floats) -> None:
        """Go to a pose in a straight line, before the course goes on from there."""
        self._target, self._back, self._gap = target, _STILL, difference(target, self.sent)
        self._is_direct, self._must_close, self._pace, self._ahead = False, True, 0.0, 0.0

    def send(self) -> Floats:
        """This step's command."""
        if self._is_direct:
            self.sent = self._target
            return self.sent
        # The gap and the course each get half of what the limits allow.
        steps = self._share(self._gap)
        limits = self._limits
        rate = (
            CONTROL_PERIOD
            / 2
            * min(
                limits.acceleration / limits.speed,
                limits.angular_acceleration / limits.angular_speed,
            )
        )
        braking = math.sqrt(2 * rate * steps + rate**2 / 4) - rate / 2
        self._closing = min(self._closing + rate, 0.5, max(braking, min(steps, rate)))
        self._gap = [(1 - self._closing / max(steps, 1e-150)) * x for x in self._gap]
        course = self._on_course()
        self.sent = advance(self.sent, difference(self.sent, self._off(course)), *self._bounds)
        self._gap = difference(course, self.sent)
        return self.sent

    def _on_course(self) -> Floats:
        return advance(self._target, [self._ahead * x for x in self._back])

    def _off(self, pose: Floats) -> Floats:
        return advance(pose, self._gap)

    def _share(self, step: Floats) -> float:
        """How many control periods a step takes at the speed limits."""
        return max(math.hypot(*step[:3]) / self._bounds[0], math.hypot(*step[3:]) / self._bounds[1])
