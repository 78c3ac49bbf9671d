"""What an evaluation found: the contents of `result.json`, and their summary."""

import math
import platform
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

_Z95 = statistics.NormalDist().inv_cdf(0.975)
_WRONG = 0.03
"""Metres from the truth beyond which a match is wrong, and not just inexact."""
_PACKAGES = (
    *("tapas-gmm", "numpy", "scipy", "numba", "toppra", "hydra-core"),
    *("mujoco", "mani-skill2", "sapien", "rlbench", "pyrep", "torch", "transformers", "diffusers"),
    *("franky-control", "pyrealsense2"),
)


@dataclass(frozen=True)
class Episode:
    """How an episode went.

    Attributes:
        seed: the scene's seed.
        reason: why it ended: "success", "horizon", "policy_finished", "keypoint_not_found",
            "plan_refused", or the policy's or the environment's word for a failure, such as
            "grasp_failed" or "ik_failed".
        reset_seconds, act_seconds: the time spent in the policy's `reset`, and in all `act`s.
        refusal: why the policy didn't start.
        keypoint_errors: metres, for each keypoint in use whose true place is known.
        locate_seconds: how long each look for the keypoints took, for one camera.
        retries: how often the policy went back to an earlier skill.
        doubts: what the policy found unusual about the scene.
        spared: an object was to be disturbed, but the episode didn't get there, or had no room.
    """

    seed: int
    success: bool
    steps: int
    reason: str
    reset_seconds: float = field(default=0.0, compare=False)
    act_seconds: float = field(default=0.0, compare=False)
    refusal: str = field(default="", compare=False)
    keypoint_errors: tuple[float, ...] = field(default=(), compare=False)
    retries: int = field(default=0, compare=False)
    doubts: tuple[str, ...] = field(default=(), compare=False)
    spared: bool = field(default=False, compare=False)
    locate_seconds: tuple[float, ...] = field(default=(), compare=False)


def wilson_interval(successes: float, trials: float) -> tuple[float, float]:
    """The 95% Wilson score interval of a success rate."""
    centre = successes + _Z95**2 / 2
    spread = _Z95 * math.sqrt(successes * (trials - successes) / trials + _Z95**2 / 4)
    low, high = ((centre + sign * spread) / (trials + _Z95**2) for sign in (-1, 1))
    return (low if successes else 0.0), (high if successes < trials else 1.0)


def score(episodes: Sequence[Episode]) -> dict[str, Any]:
    """The figures of `result.json`. Only the timings differ from one run to the next."""
    lengths = [episode.steps for episode in episodes if episode.success]
    steps = sum(episode.steps for episode in episodes) or 1
    return {
        "success_rate": len(lengths) / len(episodes),
        "success_ci95": list(wilson_interval(len(lengths), len(episodes))),
        "success_steps_mean": statistics.fmean(lengths) if lengths else None,
        "success_steps_std": statistics.pstdev(lengths) if lengths else None,
        "inference_seconds_per_step": sum(episode.act_seconds for episode in episodes) / steps,
        "reset_seconds": statistics.median(episode.reset_seconds for episode in episodes),
        "retry_rate": statistics.fmean(episode.retries > 0 for episode in episodes),
        "episodes": [_record(episode) for episode in episodes],
    } | _keypoint_figures(episodes)


def _record(episode: Episode) -> dict[str, Any]:
    """The remarks are left out where there is nothing to remark."""
    remarks = {"retries": episode.retries, "doubts": list(episode.doubts), "spared": episode.spared}
    always = {key: getattr(episode, key) for key in ("seed", "success", "steps", "reason")}
    return always | {key: value for key, value in remarks.items() if value}


def _keypoint_figures(episodes: Sequence[Episode]) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if errors := [1000 * error for episode in episodes for error in episode.keypoint_errors]:
        figures["keypoint_error_mm"] = {"median": statistics.median(errors), "worst": max(errors)}
        figures["wrong_matches"] = sum(max(e.keypoint_errors, default=0) > _WRONG for e in episodes)
    if seconds := [own for episode in episodes for own in episode.locate_seconds]:
        figures["locate_seconds"] = statistics.median(seconds)
    if refusals := [{"seed": e.seed, "message": e.refusal} for e in episodes if e.refusal]:
        figures["refusals"] = refusals
    return figures


def package_versions() -> dict[str, str]:
    """Python's version, and that of each installed package that a result can depend on."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def summarize(result: Mapping[str, Any]) -> str:
    """A result in a few lines."""
    episodes, (low, high) = result["episodes"], result["success_ci95"]
    failures = Counter(episode["reason"] for episode in episodes if not episode["success"])
    lines = [
        f"Success rate {result['success_rate']:.3f} (95% interval {low:.3f} to {high:.3f}): "
        f"{len(episodes) - failures.total()} of {len(episodes)} episodes "
        f"of {result['task']} in {result['env']}"
    ]
    if result["success_steps_mean"] is not None:
        mean, deviation = result["success_steps_mean"], result["success_steps_std"]
        lines.append(f"A success takes {mean:.0f} steps, with a deviation of {deviation:.0f}")
    if error := result.get("keypoint_error_mm"):
        lines.append(f"Keypoint error: median {error['median']:.1f} mm, worst {error['worst']:.1f}")
    if wrong := result.get("wrong_matches"):
        lines.append(f"Episodes in which a wrong match moved the robot: {wrong}")
    if seconds := result.get("locate_seconds"):
        lines.append(f"Locating takes {seconds:.2f} s for each camera")
    if refusals := result.get("refusals"):
        lines.append(f"First refusal, in scene {refusals[0]['seed']}: {refusals[0]['message']}")
    if retried := sum("retries" in episode for episode in episodes):
        lines.append(f"Episodes in which the policy tried again: {retried}")
    if spared := sum("spared" in episode for episode in episodes):
        lines.append(f"Episodes that the disturbance spared: {spared}")
    if doubted := [episode for episode in episodes if "doubts" in episode]:
        first = doubted[0]
        lines.append(f"Doubtful scenes: {len(doubted)}. In {first['seed']}: {first['doubts'][0]}")
    if failures:
        lines.append(f"Failures: {_tally(failures)}")
    if uncounted := Counter(result.get("uncounted", ())):
        lines.append(f"Tries that were not counted: {_tally(uncounted)}")
    return "\n".join(lines)


def _tally(reasons: Counter[str]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in reasons.most_common())
