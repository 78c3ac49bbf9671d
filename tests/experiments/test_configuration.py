from dataclasses import asdict, dataclass, field

import pytest
import yaml

import tapas
from tapas import Config, SegmentationConfig, SelectionConfig
from tapas.config import PAPER
from tapas.experiments.config.policies import config_of
from tapas.experiments.config.schema import instantiate
from tapas.experiments.verbs import VERBS

UNSEGMENTED = SegmentationConfig(enabled=False)
PLAIN = Config(
    segmentation=UNSEGMENTED,
    selection=SelectionConfig(mode="all"),
    mixture=tapas.MixtureConfig(carryover=False),
)


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("policy=tapas_gmm", Config()),
        ("policy=tapas_gmm_state", Config(driver="state")),
        ("policy=tp_gmm", PLAIN),
        ("policy=tapas_gmm_paper", PAPER),
        ("policy=tapas_gmm_paper ablation=step10_control", Config()),
        ("ablation=no_segmentation", Config(segmentation=UNSEGMENTED)),
        ("ablation=no_tp_selection", Config(selection=SelectionConfig(mode="all"))),
        ("ablation=global_tp_selection", Config(selection=SelectionConfig(mode="global"))),
        (
            "policy.control.limits.speed=1",
            Config(control=tapas.ControlConfig(limits=tapas.Limits(speed=1.0))),
        ),
    ],
)
def test_policies_and_ablations_are_configurations_of_tapas(tapas_command, override, expected):
    policy = yaml.safe_load(tapas_command("run", *override.split(), "--cfg", "job").out)["policy"]
    assert policy == {**asdict(expected), "method": "tapas"}
    assert config_of(policy) == expected


def test_nested_defaults_and_tuples_survive_the_schema():
    @dataclass(frozen=True)
    class Inner:
        size: tuple[int, ...] = (1, 2)
        rate: float = 1.0

    @dataclass(frozen=True)
    class Outer:
        inner: Inner = field(default_factory=lambda: Inner(rate=5.0))

    assert instantiate(Outer, {}) == Outer()
    assert instantiate(Outer, {"inner": {"size": [3]}}) == Outer(Inner((3,), 5.0))


@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_is_listed_and_has_a_help_of_its_own(tapas_command, tmp_path, verb):
    assert VERBS[verb].summary in tapas_command("--help").out
    outcome = tapas_command(verb, "--help")
    assert outcome.status == 0
    assert f"tapas {verb}" in outcome.out
    assert ("ablation" in outcome.out) == VERBS[verb].main.startswith("jobs")
    assert list(tmp_path.iterdir()) == []
