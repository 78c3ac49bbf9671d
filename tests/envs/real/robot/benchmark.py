"""Five kinesthetic demos and ten new scenes in franky-sim, through the `tapas` command.

Usage: python -m tests.envs.real.robot.benchmark FOLDER SEED [key=value ...]
"""

import sys
from contextlib import closing
from pathlib import Path

from tapas.envs.real.settings import Options
from tapas.experiments.config.seeds import demo_seed, episode_seed
from tests.envs.real.robot.person import Session
from tests.envs.real.robot.simulator import Simulator

DEMOS, EPISODES, NEEDED = 5, 10, 9


def main(folder, seed, *keys):
    Path(folder).mkdir(parents=True, exist_ok=True)
    keys = (f"env.options.stale_after={Options.stale_after}", *keys)
    keys = (f"demos.count={DEMOS}", f"eval.episodes={EPISODES}", "out=run", *keys)
    with (
        closing(Simulator()) as sim,
        Session(sim, Path(folder).resolve(), "run", *keys) as session,
    ):
        kept = attempts = 0
        while kept < DEMOS:
            kept += session.demonstrate(demo_seed(int(seed), attempts))
            attempts += 1
        solved = sum(session.episode(episode_seed(int(seed), index)) for index in range(EPISODES))
        return session.finish() or int(solved < NEEDED)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
