"""The verb: a table in Markdown of how often faulty and varied demos give a wrong plan."""

from dataclasses import dataclass
from fnmatch import filter as matching

from threadpoolctl import threadpool_limits

from tapas.errors import ConfigError, require_count
from tapas.experiments.config.launch import launch_with
from tapas.experiments.robustness.conditions import CONDITIONS
from tapas.experiments.robustness.trial import Condition, trial


@dataclass(frozen=True)
class RobustnessSettings:
    """The keys of `tapas robustness`.

    Attributes:
        conditions: a name, or a pattern such as flip*.
        sets: how many sets of demos each condition gets.
        seed: that of the first set. The others count up from it.
    """

    conditions: str = "*"
    sets: int = 30
    seed: int = 0


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("robustness", RobustnessSettings, _robustness, arguments)


def _robustness(settings: RobustnessSettings) -> None:
    require_count("sets", settings.sets)
    require_count("seed", settings.seed, 0)
    names = matching(CONDITIONS, settings.conditions)
    if not names:
        raise ConfigError(
            f"No condition matches {settings.conditions!r}. Choose from: {', '.join(CONDITIONS)}."
        )
    print(f"Sets of demos, of {settings.sets}\n")
    print("| Condition | Wrong | Silently wrong | Cause named | False warning |")
    print("|---|---|---|---|---|")
    with threadpool_limits(1):
        for name in names:
            seeds = range(settings.seed, settings.seed + settings.sets)
            print(_row(CONDITIONS[name], seeds), flush=True)


def _row(condition: Condition, seeds: range) -> str:
    verdicts = [trial(condition, seed) for seed in seeds]
    cells = (
        condition.name,
        sum(v.wrong for v in verdicts),
        sum(v.wrong and not v.named for v in verdicts),
        sum(v.named for v in verdicts) if condition.cause else "sound",
        sum(v.false_warning for v in verdicts),
    )
    return f"| {' | '.join(map(str, cells))} |"
