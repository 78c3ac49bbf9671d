"""Which scene a demo or an episode takes place in.

Demos get even scene seeds and episodes odd ones, so no episode of any run is in a scene that a
demo of any run was recorded in.
"""

SCENES_PER_SEED = 1_000_003
"""Each run seed has a block of this many scenes. The blocks of seeds below 2,147 are disjoint."""


def demo_seed(seed: int, attempt: int) -> int:
    """The scene, in [0, 2**32), of one attempt at a demonstration."""
    return 2 * ((seed * SCENES_PER_SEED + attempt) % 2**31)


def episode_seed(seed: int, index: int) -> int:
    """The scene, in [0, 2**32), of one episode."""
    return demo_seed(seed, index) + 1
