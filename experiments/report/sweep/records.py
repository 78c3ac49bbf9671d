"""A sweep's figures unrounded, for a CSV file or W&B."""

from dataclasses import asdict
from typing import Any

from tapas.experiments.outputs.cells import Sweep
from tapas.experiments.report.sweep.paper import published
from tapas.experiments.report.sweep.variants import ordered, variants_of


def records_of(sweep: Sweep) -> list[dict[str, Any]]:
    """One record for each variant and task, all with the same keys."""
    variants = variants_of(sweep.cells)
    keys = ordered(["env", "policy", *(key for variant in variants for key in variant.labels)])
    records = []
    for variant in variants:
        labels = {key: variant.settings.get(key) for key in ("env", "policy")} | variant.labels
        for task, score in variant.scores.items():
            paper = published(variant.settings, task)
            steps = (paper and paper.steps) or (None, None)
            records.append(
                {"task": task, **{key: labels.get(key) for key in keys}, **asdict(score)}
                | {"paper_success_rate": paper and paper.success_rate}
                | {"paper_steps_mean": steps[0], "paper_steps_std": steps[1]}
                | {"paper_source": paper and paper.source}
            )
    return records
