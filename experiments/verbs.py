"""The table of verbs. A verb's module is imported only when the verb is used."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verb:
    """One `tapas VERB`.

    Attributes:
        main: "module:function" in `commands`. It takes the words after the verb, as a list.
        summary: its line in the help.
    """

    main: str
    summary: str


VERBS = {
    "run": Verb("jobs:run", "Record demos, learn a policy and evaluate it."),
    "collect": Verb("jobs:collect", "Record demos."),
    "train": Verb("jobs:train", "Learn a model from demos. Needs no simulator."),
    "evaluate": Verb("jobs:evaluate", "Run episodes with a stored model."),
    "plan": Verb("plan:main", "Write a model's path in one scene as CSV."),
    "compose": Verb("compose:main", "Make a model from the skills of others."),
    "benchmark": Verb("benchmark:main", "Time fitting, planning and control."),
    "robustness": Verb("robustness:main", "Count wrong plans from faulty and varied demos."),
    "validity": Verb("validity:main", "Score demonstrator, idling and replay by task."),
    "gallery": Verb("gallery:main", "Draw the tasks and animate a learned policy."),
    "dashboard": Verb("dashboard:main", "Save a view of a W&B project's runs."),
    "report": Verb("report:main", "Show the run or sweep in DIR."),
}
