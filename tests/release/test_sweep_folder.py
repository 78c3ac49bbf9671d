"""The release's sweep is resumed where it stopped, and new cells join its old ones."""

import pytest

from tests.release.folders import changed, contents, result_in, rows_of

COMMAND = (
    "tapas run -m task=push_block demos.count=2 eval.episodes=2 out=sweep"
    " eval.workers=1 tracker=none"
)
LSTM = "policy=lstm policy.steps=20 policy.width=4 policy.batch_size=4"
FINISHED = "push_block-tapas_gmm-seed0-99e6748c"
TRAINED = "push_block-tapas_gmm-seed1-9e2d1752"
FINISHED_LSTM = "push_block-lstm-seed0-9f550ccd"
CHECKPOINTED = "push_block-lstm-seed1-a256efee"


def cells(sweep, policy):
    """The policy's folders, without their checksums."""
    return sorted(path.name.split("-")[2] for path in sweep.glob(f"push_block-{policy}-*"))


def reported(shell):
    """For each row of the report: the policy, and its finished, failed and unfinished cells."""
    shell("tapas report sweep")
    counts = ("seeds", "failed", "unfinished")
    rows = rows_of("sweep/report.csv")
    return sorted((row["policy"], *(int(row[key]) for key in counts)) for row in rows)


def kept(sweep, *folders):
    """What may never change: finished cells, shared demos, and every demo and model file."""
    return {
        name: data
        for name, data in contents(sweep).items()
        if name.startswith(("demos/", *folders)) or name.endswith(".npz")
    }


def test_the_report_shows_finished_and_unfinished_cells(sweep, shell):
    assert reported(shell) == [("lstm", 1, 0, 1), ("tapas_gmm", 1, 0, 2)]
    rates = {row["policy"]: float(row["success_rate"]) for row in rows_of(sweep / "report.csv")}
    assert rates == {"tapas_gmm": 1, "lstm": 0}
    for suffix in ("html", "md", "tex"):
        assert "lstm" in (sweep / f"report.{suffix}").read_text()


def test_resuming_keeps_the_old_cells_and_averages_them_with_new_ones(sweep, shell):
    before = kept(sweep, FINISHED, FINISHED_LSTM, CHECKPOINTED)
    shell(f"{COMMAND} seed=0,1,2,3")
    assert not changed(sweep, before)
    assert cells(sweep, "tapas_gmm") == ["seed0", "seed1", "seed2", "seed3"]
    assert result_in(sweep / TRAINED)["success_rate"] == 1
    assert len(list(sweep.glob("demos/*"))) == 4  # Only seed 3 had no demos.
    assert reported(shell) == [("lstm", 1, 0, 1), ("tapas_gmm", 4, 0, 0)]


def test_a_changed_key_makes_a_new_cell_and_a_new_row_from_the_same_demos(sweep, shell):
    before = kept(sweep, FINISHED)
    shell(f"{COMMAND} seed=0 policy.control.postprocessing=none")
    assert not changed(sweep, before)
    assert cells(sweep, "tapas_gmm") == ["seed0", "seed0", "seed1"]
    assert len(list(sweep.glob("demos/*"))) == 3
    assert reported(shell) == [("lstm", 1, 0, 1), ("tapas_gmm", 1, 0, 0), ("tapas_gmm", 1, 0, 1)]


@pytest.mark.usefixtures("deep")
def test_a_baseline_goes_on_from_its_checkpoint(sweep, shell, monkeypatch):
    from torch.optim import AdamW

    steps, step = [], AdamW.step
    monkeypatch.setattr(AdamW, "step", lambda self: steps.append(step(self)))
    before = kept(sweep, FINISHED, FINISHED_LSTM)
    shell(f"{COMMAND} {LSTM} seed=0,1")
    assert len(steps) == 10  # The checkpoint is of step 10 of 20.
    assert not changed(sweep, before)
    assert cells(sweep, "lstm") == ["seed0", "seed1"]
    assert len(result_in(sweep / CHECKPOINTED)["episodes"]) == 2
    assert reported(shell)[0] == ("lstm", 2, 0, 0)
