"""What a sweep's tables and plots show, and what they call things."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

_PRINTED = {
    "tapas_gmm": "TAPAS-GMM",
    "tapas_gmm_state": "TAPAS-GMM (state)",
    "tapas_gmm_paper": "TAPAS-GMM (as published)",
    "tp_gmm": "TP-GMM",
    "tp_gmm_paper": "TP-GMM (as published)",
    "lstm": "LSTM",
    "diffusion": "Diffusion Policy",
    "no_tp_selection": "No TP selection",
    "global_tp_selection": "Global TP selection",
    "mujoco": "MuJoCo",
    "metaworld": "Meta-World",
    "maniskill2": "ManiSkill2",
    "maniskill3": "ManiSkill3",
    "rlbench": "RLBench",
    "robosuite": "robosuite",
    "real": "Real robot",
    "demos.count": "Demos",
}


@dataclass(frozen=True)
class Style:
    """The choices of `tapas report`.

    Attributes:
        paper: show the paper's figures.
        names: the user's names for tasks, keys and values.
        printed: give all others names for print too. Without it they are as on the command line.
    """

    paper: bool = True
    names: Mapping[str, str] = field(default_factory=dict)
    printed: bool = False

    def for_print(self) -> "Style":
        """The same, for a paper."""
        return replace(self, printed=True)

    def name(self, word: str) -> str:
        """A task or a value."""
        if word in self.names or not self.printed:
            return self.names.get(word, word)
        is_plain = word.isidentifier() and word.islower()
        return _PRINTED.get(word, word.replace("_", " ").capitalize() if is_plain else word)

    def key(self, key: str) -> str:
        """A dotted key, as a column's heading."""
        known = key in self.names or key in _PRINTED or not self.printed
        return self.name(key if known else key.rpartition(".")[2])


PLAIN = Style()
