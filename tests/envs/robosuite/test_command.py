import json
import shutil

from tapas.experiments.cli import main


def result(folder):
    return json.loads((folder / "result.json").read_text())


def test_a_run_learns_from_a_file_and_its_folder_then_stands_alone(file, tmp_path):
    copy, run, later = shutil.copy(file, tmp_path), tmp_path / "run", tmp_path / "later"
    common = ["eval.episodes=1", "eval.workers=1", "tracker=none"]
    keys = ["env=robosuite", f"demos.path={copy}", "+demos.symmetries.cube=z4"]
    assert not main(["run", *keys, *common, f"out={run}"])
    assert (result(run)["task"], result(run)["success_rate"]) == ("Lift", 1.0)
    (tmp_path / file.name).unlink()
    assert not main(["evaluate", f"model={run}", *common, "seed=1", f"out={later}"])
    assert (result(later)["env"], result(later)["success_rate"]) == ("robosuite", 1.0)


def test_there_is_nothing_to_collect(tmp_path, capsys):
    assert main(["collect", "env=robosuite", "tracker=none", f"out={tmp_path}"])
    assert "no demonstrator" in capsys.readouterr().err


class Undemonstrated:
    def __init__(self, task):
        pass

    def close(self):
        pass


def test_any_environment_may_lack_a_demonstrator(tmp_path, capsys):
    keys = [f"env.factory={__name__}.Undemonstrated", "eval.workers=1", "tracker=none"]
    assert main(["collect", *keys, f"out={tmp_path}"])
    assert "no demonstrator. Give recorded demos" in capsys.readouterr().err
