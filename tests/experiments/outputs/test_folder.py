import pytest

from tapas.experiments.outputs.folder import RunFolder
from tests.experiments.toy import TOY, contents, result_in


@pytest.fixture
def finished(tapas_command):
    assert tapas_command("run", *TOY, "out=run").status == 0
    return contents("run")


def test_the_same_command_again_prints_the_result_and_changes_nothing(tapas_command, finished):
    outcome = tapas_command("run", *TOY, "eval.workers=2", "out=run")
    assert outcome.status == 0
    assert "Keeping run/result.json" in outcome.out
    assert "Success rate" in outcome.out
    assert contents("run") == finished


@pytest.mark.parametrize(
    ("verb", "change", "words"),
    [
        ("run", "seed=1", "seed=0 (now 1)"),
        ("run", "policy.reach=0.6", "policy.reach=0.5 (now 0.6)"),
        ("collect", "task=lift_high", "task.name=lift (now lift_high)"),
        ("train", "policy.reach=0.6", "model.npz"),
        ("evaluate", "eval.episodes=3", "eval.episodes=12 (now 3)"),
    ],
)
def test_other_settings_never_replace_a_finished_file(tapas_command, finished, verb, change, words):
    outcome = tapas_command(verb, *TOY, change, "out=run")
    assert outcome.status == 1
    assert words in outcome.err
    assert contents("run") == finished


def test_other_demos_or_another_model_never_replace_finished_ones(tapas_command, finished):
    tapas_command("run", *TOY, "seed=1", "policy.reach=0.6", "out=other")
    assert tapas_command("train", *TOY, "demos.path=other", "out=run").status == 1
    assert tapas_command("evaluate", *TOY, "policy.reach=0.6", "model=other", "out=run").status == 1
    assert contents("run") == finished


def test_a_result_is_never_left_beside_a_model_that_it_is_not_of(tapas_command, finished, tmp_path):
    (tmp_path / "run/model.npz").unlink()
    outcome = tapas_command("train", *TOY, "policy.reach=0.6", "out=run")
    assert "result.json exists" in outcome.err
    assert not (tmp_path / "run/model.npz").exists()


def test_an_unfinished_run_carries_on_and_is_tidied(tapas_command, finished, tmp_path):
    episodes = result_in("run")["episodes"]
    (tmp_path / "run/result.json").rename(tmp_path / "run/.result.json.0a1b2c3d.partial")
    assert "Keeping run/model.npz" in tapas_command("run", *TOY, "out=run").out
    assert result_in("run")["episodes"] == episodes
    assert contents("run").keys() == finished.keys()


@pytest.mark.parametrize("name", ["config.yaml", "demos.npz", "model.npz", "result.json"])
def test_a_file_of_the_users_own_is_never_replaced(tapas_command, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert tapas_command("run", *TOY, "out=.").status == 1
    assert contents(tmp_path) == {name: b"mine"}


def test_runs_without_out_get_a_folder_each(tapas_command, tmp_path):
    assert [tapas_command("run", *TOY).status for _ in range(2)] == [0, 0]
    assert len(list(tmp_path.glob("outputs/*/result.json"))) == 2


def test_two_runs_cannot_share_a_folder(tapas_command):
    with RunFolder("run").claimed():
        assert "Another run" in tapas_command("run", *TOY, "out=run").err


def test_a_truncated_result_is_reported_as_such(tapas_command, finished, tmp_path):
    (tmp_path / "run/result.json").write_bytes(finished["result.json"][:100])
    assert "result.json is truncated" in tapas_command("run", *TOY, "out=run").err
