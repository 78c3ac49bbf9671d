"""The reverse of bake_bread, from where that ends: bread off the tray, tray into the oven."""

from tapas.envs.mujoco import Hand, Layout, State, offset
from tapas.envs.mujoco.tasks.bake_bread import (
    BOARD,
    FLOOR,
    IN_OVEN,
    OPEN,
    SHEET,
    TRAY_TOLERANCE,
    TRIVET,
    BakeBread,
    on_tab,
)


class UnbakeBread(BakeBread):
    """For evaluating the reuse of bake_bread's skills. A seed gives both tasks one kitchen."""

    def arrange(self, layout: Layout) -> None:
        super().arrange(layout)
        layout.joints["oven_door"] = OPEN
        layout.put("tray", on="trivet", z=TRIVET)
        layout.put("bread", on="tray", z=SHEET)

    def success(self, state: State) -> bool:
        inside = self.tray_is_within(state, 0.04) and state.resting("tray")
        return inside and not self.bread_is_on_tray(state) and state.released("bread")

    def script(self, hand: Hand) -> None:
        self.carry_bread(hand, "board", BOARD)
        hand.pick(on_tab(hand.frame("tray")), 0.014, TRAY_TOLERANCE)
        hand.lift(0.08)
        oven = hand.frame("oven")
        hand.reach(hand.carrying("tray", offset(oven, x=-0.12, z=FLOOR + 0.025)), tolerance=0.013)
        hand.pause()
        inside = hand.carrying("tray", offset(oven, x=IN_OVEN, z=FLOOR + 0.004))
        hand.move(inside, tolerance=(0.005, 0.015, 0.005))
        hand.open()
        hand.retreat(0.09)
