"""A policy with keypoints that is shown new images."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.vision import OnDemand, RGBDImage
from tapas.vision.values import Match
from tests.control.table import SCENE, closes, demos, drop, is_halfway, once
from tests.synthetic import miss, moved, yawed
from tests.vision.sighted import Oracle, SightedTable, picture


def first_sight(demo):
    return replace(demo, frames=demo.frames_at(0))


@pytest.fixture(scope="module")
def learned():
    shown = [first_sight(demo) for demo in demos()]
    return {driver: tapas.fit(shown, tapas.Config(driver=driver)) for driver in ("time", "state")}


@pytest.fixture(params=["time", "state"])
def model(request, learned):
    return learned[request.param].with_keypoints(Oracle(list(SCENE.frames)))


def undisturbed(model):
    return SightedTable(show=only_first(picture(SCENE.frames))).run(model.policy()).commands


def only_first(images):
    return lambda table: {} if table.step else images


def has_set_out(table):
    return table.step == 5


def is_about_to_grasp(table):
    return np.linalg.norm(table.hand[:3] - SCENE.grasp[:3]) < 0.03


def is_about_to_release(table):
    return np.linalg.norm(table.hand[:3] - SCENE.release[:3]) < 0.03


def shifting(name):
    return lambda table: table.shift(name, x=-0.05, y=-0.06)


@pytest.mark.parametrize(
    ("is_due", "name"),
    [
        (has_set_out, "cup"),
        (is_about_to_grasp, "cup"),
        (has_set_out, "plate"),
        (is_halfway, "plate"),
        (is_about_to_release, "plate"),
    ],
)
def test_a_moved_object_is_met_where_it_is_at_the_first_try(model, is_due, name):
    meddle = once(is_due, shifting(name))
    table = SightedTable(meddle).run(model.policy())
    assert meddle.has_acted
    assert (table.closings, table.actions[-1].failure) == (1, None)
    assert table.error() < 3
    assert miss(table.commands[:-1], table.commands[1:])[0].max() <= 25.01


def test_the_hand_backs_off_before_it_goes_aside(model):
    table = SightedTable(once(is_about_to_grasp, shifting("cup"))).run(model.policy())
    way = table.commands[: [action.gripper < 0.5 for action in table.actions].index(True)]
    aside = [np.linalg.norm(way[:, :2] - p, axis=1) for p in (SCENE.grasp[:2], way[-1, :2])]
    between = way[np.minimum(*aside) > 0.02]
    assert between[:, 2].min() > SCENE.grasp[2] + 0.05


@pytest.mark.parametrize("mishap", [(closes, shifting("cup")), (is_halfway, drop)])
def test_a_missed_or_dropped_object_is_grasped_where_it_now_lies(model, mishap):
    table = SightedTable(once(*mishap)).run(model.policy())
    assert (table.closings, table.actions[-1].failure) == (2, None)
    assert table.error() < 3


def test_what_the_arm_hides_after_a_drop_is_looked_for_from_the_start(model):
    def show(table):
        is_clear = np.linalg.norm(table.hand[:3] - SCENE.start[:3]) < 0.01
        return picture(table.frames if is_clear else {})

    table = SightedTable(once(is_halfway, drop), show).run(model.policy())
    assert (table.closings, table.actions[-1].failure, table.error() < 3) == (2, None, True)


@pytest.mark.parametrize("later", [{}, SCENE.frames], ids=["gone", "a part of what has stayed"])
def test_what_is_not_found_elsewhere_after_a_drop_is_lost(model, later):
    meddle = once(is_halfway, drop)
    table = SightedTable(meddle, lambda t: picture(later if meddle.has_acted else t.frames))
    assert (table.run(model.policy()).closings, table.actions[-1].failure) == (1, "object_lost")


def test_an_object_that_keeps_dodging_is_given_up(model):
    def dodge(table):
        if table.away_from("cup") < 0.05:
            table.shift(
                "cup", y=0.08 if table.frames["cup"][1] <= SCENE.frames["cup"][1] else -0.08
            )

    table = SightedTable(dodge).run(model.policy())
    assert (table.closings, table.actions[-1].failure) == (0, "out_of_reach")


def jittered(table):
    rng = np.random.default_rng(table.step)
    errors = {name: np.r_[rng.uniform(-0.007, 0.007, 3), np.zeros(4)] for name in table.frames}
    return {name: frame + errors[name] for name, frame in table.frames.items()}


BYSTANDER = next(name for name in SCENE.frames if name not in ("cup", "plate"))
FAR_OFF = moved(SCENE.frames["plate"], yawed([0.2, 0, 0], 0))


@pytest.mark.parametrize(
    "seen",
    [
        lambda table: table.frames,
        lambda table: {},
        jittered,
        lambda table: table.frames | {"plate": table.frames[BYSTANDER]},
        lambda table: table.frames | {"plate": Match(FAR_OFF, 0.5)},
        lambda table: table.frames | ({"cup": FAR_OFF} if table.closings else {}),
    ],
    ids=["as it is", "hidden", "noise", "on another object", "far and unsure", "after its grasp"],
)
def test_these_sightings_change_no_command(model, seen):
    table = SightedTable(show=lambda t: picture(seen(t) if t.step else t.frames))
    np.testing.assert_array_equal(table.run(model.policy()).commands, undisturbed(model))


def test_images_are_taken_and_located_only_between_skills(model):
    taken = []

    def show(table):
        return OnDemand(lambda: taken.append(table.hand) or picture(table.frames))

    SightedTable(show=show).run(model.policy())
    assert 1 < len(taken) <= len(model.skills)
    np.testing.assert_allclose([hand for hand, _ in model.keypoints.calls], taken, atol=1e-12)


def test_a_held_object_is_expected_in_the_hand(model):
    cups = []

    def show(table):
        return OnDemand(lambda: cups.append(table.frames["cup"]) or picture(table.frames))

    SightedTable(show=show).run(model.policy())
    assert np.linalg.norm(cups[-1][:3] - cups[0][:3]) > 0.1
    assert model.keypoints.calls[-1][1]["cup"][:3] == pytest.approx(cups[-1][:3], abs=0.02)


@pytest.mark.parametrize("mishap", [(closes, shifting("cup")), (is_halfway, drop)])
def test_copies_of_the_first_images_are_as_good_as_none(model, mishap):
    first = picture(SCENE.frames)
    copies = SightedTable(once(*mishap), lambda _: {"side": RGBDImage(**vars(first["side"]))})
    copies.run(model.policy())
    assert len(model.keypoints.calls) == 1
    none = SightedTable(once(*mishap), only_first(first)).run(model.policy())
    np.testing.assert_array_equal(copies.commands, none.commands)
    assert copies.actions[-1].failure == ("grasp_failed" if mishap[0] is closes else "object_lost")


def test_an_image_that_comes_just_after_a_new_skill_has_begun_counts(model):
    def show(table):
        is_new = table.step < 1 or table.actions[-1].skill != table.actions[-2:][0].skill
        return picture(table.frames) if is_new else {}

    table = SightedTable(once(has_set_out, shifting("plate")), show).run(model.policy())
    assert table.error() < 3


def test_a_policy_that_does_not_follow_looks_once(model):
    SightedTable().run(model.policy(replace(model.config.control, follow=False)))
    assert len(model.keypoints.calls) == 1


@pytest.mark.parametrize("objects", [(), (("cup", "tag"),)], ids=["stands on it", "is part of it"])
def test_what_comes_along_with_the_hand_does_not_drag_later_skills(learned, objects):
    """After the cup is on the plate, the hand goes to where its tag was at first."""
    skills = learned["time"].skills
    back = [skills[0].rebound({"cup": "tag"})]
    model = tapas.Model([*skills, *back], keypoints=Oracle([*SCENE.frames, "tag"], objects))

    def show(table):
        slid = 0.1 * table.closings * len(objects)  # A drawer's parts don't keep their places.
        return picture(table.frames | {"tag": moved(table.frames["cup"], yawed([slid, 0, 0], 0))})

    planned = model.plan(SCENE.start, SCENE.frames | {"tag": SCENE.frames["cup"]}).pose[-1]
    assert SightedTable(show=show).run(model.policy()).hand == pytest.approx(planned, abs=0.002)
