"""Objects that lie about in every scene and have nothing to do with the task."""

from tapas.envs.mujoco.bodies import loose
from tapas.envs.mujoco.layout import Layout
from tapas.envs.mujoco.shapes import box, cylinder

DISTRACTORS = (
    loose(
        "sponge",
        box((0.07, 0.045, 0.022), (0, 0, 0.011), "yellow"),
        box((0.07, 0.045, 0.006), (0, 0, 0.025), "green", solid=False),
        mass=0.02,
    ),
    loose(
        "tin",
        cylinder(0.03, 0.035, (0, 0, 0.0175), "steel"),
        cylinder(0.0305, 0.022, (0, 0, 0.0175), "teal", solid=False),
        mass=0.1,
        symmetry="z",
    ),
    loose("matchbox", box((0.055, 0.036, 0.018), (0, 0, 0.009), "purple"), mass=0.02),
)


def place_distractors(layout: Layout) -> None:
    """Put each one anywhere in the workspace that the task leaves free, at any yaw."""
    for body in DISTRACTORS:
        room = (-0.07, 0.07), (-0.07, 0.07)  # leaves space for the fingers at its neighbours
        layout.place(body.name, x=(0.2, 0.8), y=(-0.5, 0.5), yaw=(-180, 180), room=room)
