"""The table of verbs. A verb's module is imported only when the verb is used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verb:
    """One `tapas VERB`.

    Attributes:
        main: "module:function". The function takes the words after the verb, as a list.
        summary: its line in the help.
    """

    main: str
    summary: str


VERBS = {
    "run": Verb("experiments.jobs:run", "Record demos, learn a policy and evaluate it."),
    "collect": Verb("experiments.jobs:collect", "Record demos."),
    "train": Verb("experiments.jobs:train", "Learn a model from demos. Needs no simulator."),
    "evaluate": Verb("experiments.jobs:evaluate", "Run episodes with a stored model."),
    "plan": Verb("experiments.plan:main", "Write a model's path in one scene as CSV."),
    "compose": Verb("experiments.compose:main", "Make a model from the skills of others."),
    "benchmark": Verb("experiments.benchmark.command:main", "Time fitting, planning and control."),
    "validity": Verb("experiments.validity:main", "Score demonstrator, idling and replay by task."),
    "gallery": Verb("experiments.gallery:main", "Draw the tasks and animate a learned policy."),
    "dashboard": Verb("experiments.dashboard:main", "Save a view of a W&B project's runs."),
    "report": Verb("experiments.report.command:main", "Show the run or sweep in DIR."),
}
