"""What leave-one-out says of demos whose faults and ways are known."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.assessment.errors import LeaveOneOut
from tapas.config import ModesConfig
from tests.assessment.detours import passing
from tests.synthetic import Key, Scene, Style, hand, moved, perform, pick_and_place, yawed

COARSE = Style(rate=10)


def test_a_model_that_averages_two_sides_is_headlined_by_its_detour():
    averaging = tapas.Config(modes=ModesConfig(enabled=False))
    found = tapas.leave_one_out(passing([1, -1, 1, -1]), averaging)
    assert max(error.millimetres for error in found.errors) < 10
    assert found.worst.name == "on the way to 2 open"
    assert found.worst.millimetres > 80
    assert f"{found.worst.millimetres:.1f} mm" in str(found).splitlines()[0]


def test_a_demo_is_compared_with_its_own_side_and_a_side_that_only_it_took_is_named():
    found = tapas.leave_one_out(passing([1, 1, -1, 1]))
    way = {e.demo: e.millimetres for e in found.on_the_way if e.event == "2 open"}
    assert way.pop("take2") > 200
    assert max(way.values()) < 40
    assert [(p.name, p.lone) for p in found.parts if p.lone] == [
        ("on the way to 2 open", ("take2",))
    ]
    assert "a way that no other demo shows: take2" in str(found)
    assert "Only one demo shows the way of take2" in str(found)
    assert LeaveOneOut.from_dict(json.loads(json.dumps(found.as_dict()))) == found


def test_both_sides_are_predicted_once_each_was_shown_twice():
    assert tapas.leave_one_out(passing([1, -1, 1, -1])).worst.farthest.millimetres < 60


@pytest.mark.parametrize("symmetries", [{}, {"cup": "z2"}])
def test_grasps_half_a_turn_apart_are_no_error(symmetries):
    rng, demos, half_turn = np.random.default_rng(1), [], yawed([0, 0, 0], np.pi)
    for n in range(4):
        scene = Scene.random(rng, distractors=0)
        keys = [replace(k, pose=moved(k.pose, half_turn)) if n == 1 else k for k in scene.script()]
        demos.append(perform(scene.start, keys, scene.frames, rng, COARSE, symmetries=symmetries))
    parts = tapas.leave_one_out(demos).parts
    assert len(parts) == 6
    assert max(error.millimetres for part in parts[1::2] for error in part.errors) < 15
    assert max(error.degrees for part in parts[1::2] for error in part.errors) < 2
    assert max(part.degrees for part in parts) < 15


def test_identical_objects_may_be_taken_in_any_order():
    rng, demos, up = np.random.default_rng(2), [], np.array([0, 0, 0.1, 0, 0, 0, 0])
    for order in ("ab", "ba", "ab", "ba"):
        scene = Scene.random(rng, distractors=0)
        frames = {"a": scene.frames["cup"], "tray": scene.frames["plate"]}
        frames["b"] = yawed([rng.uniform(0.75, 0.9), rng.uniform(-0.3, 0), 0], rng.uniform(-1, 1))
        keys = []
        for name, slot in zip(order, (-0.06, 0.06), strict=True):
            for at, opening in ((hand(frames[name]), 0), (hand(frames["tray"], x=slot), 1)):
                keys += [Key(at + up, 1 - opening), Key(at, opening, 0.6), Key(at + up, opening)]
        demos.append(perform(scene.start, keys, frames, rng, COARSE))
    found = tapas.leave_one_out(demos)
    assert len(found.errors) == 4 * 5
    assert max(error.millimetres for error in found.errors) < 10


def test_a_repaired_demo_is_judged_as_repaired_and_one_that_is_set_aside_is_named():
    demos = pick_and_place(count=5, style=COARSE, distractors=0)
    cup = np.tile(demos[1].frames["cup"], (len(demos[1].time), 1))
    cup[0] = demos[0].frames["cup"]
    demos[1] = replace(demos[1], frames={**demos[1].frames, "cup": cup})
    demos[3] = replace(demos[3], gripper=np.ones(len(demos[3].time)))
    found = tapas.leave_one_out(demos)
    assert found.skipped == ("take3",)
    assert {error.demo for error in found.errors} == {"take0", "take1", "take2", "take4"}
    assert max(error.millimetres for error in found.errors) < 8


def test_the_first_releases_file_still_has_a_worst_part():
    rows = [("a", "1 close", 2.0, 0.0), ("a", "end", 1.0, 30.0)]
    errors = [dict(zip(("demo", "event", "millimetres", "degrees"), r, strict=True)) for r in rows]
    assert LeaveOneOut.from_dict({"errors": errors, "skipped": []}).worst.name == "at end"


def test_something_other_than_demos_is_refused():
    with pytest.raises(tapas.TapasError, match=r"list of tapas\.Demo"):
        tapas.leave_one_out("demos.npz")
