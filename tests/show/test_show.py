import random

import pytest

from segd.events import Activity, Boundary, Gesture, Hit, Motif, Status
from segd.service.saved_show import SavedShow
from segd.settings import validate
from segd.show.cues import Cue
from segd.show.messages import OscMessage
from segd.show.sheet import CueSheet
from segd.show.show import Show

GO = {"address": "/go"}


def sheet(*tables):
    return CueSheet([validate(Cue, table) for table in tables])


def listing(*names, **keys):
    return {"on": "hit", "steps": [{"osc": {"address": f"/{name}"}} for name in names], **keys}


def showing(*tables):
    (show := Show()).load(sheet(*tables))
    return show


def sent(show, event=None, now=100.0):
    messages = show.take(event or Hit("hand", now, now, 1.0), now).messages
    return "".join(message.address[1:] for message in messages if isinstance(message, OscMessage))


def after_a_crash(show, now=100.0, later=100.0):
    saved = SavedShow.from_json(SavedShow(saved_at=0, show=show.state(now)).to_json(), None)
    (resumed := Show()).resume(saved.show, later)
    resumed.load(show.sheet)
    return resumed


def test_a_status_cue_fires_when_the_state_changes_and_not_its_reason():
    show = showing({"on": "status", "state": "lost", "osc": GO})
    changes = [("lost", "silent"), ("lost", "unplugged"), ("streaming", ""), ("lost", "silent")]
    assert [sent(show, Status("hand", 1.0, 1.0, *change)) for change in changes] == ["go", "", "", "go"]


def test_an_example_that_is_recognised_after_its_lesson_fires_nothing():
    show = showing({"on": "gesture", "osc": GO})
    show.begin_lesson("hand")
    show.end_lesson("hand", 90)
    during, after = (Gesture("hand", start, 100.0, "wave", 0.9, 99.9) for start in (80.0, 99.0))
    assert (sent(show, during), sent(show, after)) == ("", "go")


def test_mute_covers_what_happened_while_it_was_on():
    show, change = showing({"on": "boundary", "osc": GO}), Boundary("hand", 9.5, 10.1, "main", 1.0, 5.0)
    show.unmute(["hand"], ["hand"], 99.9)  # it was not muted
    assert sent(show, change) == "go"
    show.mute()
    show.unmute(["hand"], ["hand"], 99.9)
    assert show.take(change, 100) == ([], True)
    assert show.take(change, 101, delay=0.6).muted  # it waited in a backlog
    assert sent(show, change, 101) == "go"


@pytest.mark.parametrize("name", [{}, {"name": "scenes"}], ids=["unnamed", "named"])
@pytest.mark.parametrize(
    ("loop", "fired", "edited", "then"),
    [
        (True, 4, "abcd", "bcda"),
        (True, 3, "abcd", "abcd"),
        (False, 5, "abcd", "d"),
        (False, 2, "xyabc", "c"),
        (False, 2, "abxc", "xc"),
        (False, 2, "ac", "c"),
        (False, 2, "aBc", "c"),
        (False, 2, "abC", "C"),
        (True, 2, "ab", "abab"),
    ],
)
def test_a_list_keeps_its_place_through_an_edit(name, loop, fired, edited, then):
    show = showing(listing(*"abc", loop=loop, **name))
    for _ in range(fired):
        sent(show)
    show.load(sheet({"on": "boundary", "osc": GO}, listing(*edited, loop=loop, **name)))
    assert "".join(sent(show) for _ in range(4)) == then


def test_a_list_is_known_by_its_name_or_its_steps_and_another_starts_at_the_top():
    for edit, step in (
        (listing(*"xyz", name="a"), 2),
        (listing(*"abc", cooldown=1), 2),
        (listing(*"xyz"), 1),
    ):
        sent(show := showing(listing(*"abc", name="a")))
        show.load(sheet(edit))
        assert list(show.next_steps().values()) == [step]


def test_twin_lists_keep_their_own_places():
    show = showing(listing(*"abc"), listing(*"abc"))
    show.go_to(1, 3)
    show.go_to(0, 2)
    show.load(sheet(listing(*"abc"), listing(*"abc")))
    assert sent(show) == "bc"


@pytest.mark.parametrize("name", [{}, {"name": "scenes"}], ids=["unnamed", "named"])
@pytest.mark.parametrize("left", ["", "abc"])
def test_a_place_outlives_a_file_that_was_cut_off(name, left):
    show = showing(whole := listing(*"abcdefghijklm", **name))
    show.go_to(0, 12)
    show.load(sheet(*[listing(*left, **name)] * bool(left)))
    (show := after_a_crash(show)).load(sheet(whole))
    assert sent(show) == "l"


def test_a_cue_that_fires_once_stays_spent_and_a_cooldown_runs_on_through_a_crash():
    show = showing(
        {"on": "hit", "loop": False, "osc": GO}, {"on": "hit", "cooldown": 60, "osc": {"address": "/x"}}
    )
    assert sent(show, now=90) == "gox"
    show = after_a_crash(show, now=100, later=5)
    assert [sent(show, now=now) for now in (54, 56)] == ["", "x"]


def test_a_list_takes_one_step_a_movement_and_a_single_cue_follows_the_correction():
    show = showing(listing(*"abc", on="motif"), {"on": "motif", "osc": {"address": "/{motif}"}})
    events = [
        Motif("hand", 1, 2, 7, False),
        Motif("hand", 1, 3, 8, False, "", True),
        Motif("hand", 6, 7, 7, False),
    ]
    assert [sent(show, event) for event in events] == ["a7", "8", "b7"]


def test_what_stood_before_a_crash_is_no_news_after_it():
    show = showing({"on": "status", "osc": GO}, {"on": "activity", "osc": {"address": "/{name}"}})
    start = [Status("hand", 0, 0, "connecting", ""), Status("hand", 0, 0, "streaming", "")]
    start.append(Activity("hand", 0, 1, "walk", 1.0))
    assert [sent(show, event) for event in start] == ["go", "go", "walk"]
    show = after_a_crash(show)
    assert [show.take(event, 100).messages for event in start] == [start[:1], start[1:2], []]
    assert sent(show, Activity("hand", 5, 6, "run", 1.0)) == "run"


@pytest.mark.parametrize("seed", range(20))
def test_no_step_is_skipped_or_sent_twice_through_commands_reloads_and_kills(seed):
    """The model knows only the name of the step that each list owes. Saves trail changes by up to 50 ms."""
    chance, now, serial = random.Random(seed), 0.0, iter(range(10**6))
    lists = {sensor: [f"{sensor}{next(serial)}" for _ in range(60)] for sensor in "abc"}
    owed, muted = {sensor: steps[0] for sensor, steps in lists.items()}, set()

    def load(sensors):
        names = {"a": {"name": "first"}}
        show.load(sheet(*(listing(*lists[s], sensor=s, **names.get(s, {})) for s in sensors)))
        return sensors

    def changed():
        nonlocal due
        due = min(due, now + chance.uniform(0, 0.05))

    def snapshot():
        return SavedShow(saved_at=0, show=show.state(now)).to_json(), dict(owed), set(muted)

    show, due, fired, changed_at = Show(), 0.0, 0, 0.0
    show.on_change, present, disk = changed, load("abc"), snapshot()
    for _ in range(300):
        now += chance.choice([0.01, 0.1, 1])
        if now >= due:
            disk, due = snapshot(), float("inf")
        sensor, roll = chance.choice("abc"), chance.random()
        steps, before = lists[sensor], (dict(owed), set(muted))
        if roll < 0.6:
            expected = owed[sensor] if sensor in present and sensor not in muted else ""
            assert sent(show, Hit(sensor, now, now, 1.0), now) == expected
            if expected:
                owed[sensor], fired = steps[(steps.index(expected) + 1) % len(steps)], fired + 1
        elif roll < 0.64:
            show.mute(sensor)
            muted.add(sensor)
        elif roll < 0.76:
            show.unmute([sensor], "abc", now)
            muted.discard(sensor)
        elif roll < 0.8 and sensor in present:
            show.go_to(present.index(sensor), step := chance.randint(1, len(steps)))
            owed[sensor] = steps[step - 1]
        elif roll < 0.94:
            at = chance.randrange(1, len(steps))
            if steps[at] not in (owed[sensor], disk[1][sensor]):  # a step put just there would be owed
                steps.insert(at, f"{sensor}{next(serial)}")
            present = load("".join(chance.sample("abc", chance.choice([0, 2, 3, 3, 3]))))
        else:
            assert now - changed_at <= 0.05 or (owed, muted) == disk[1:]
            show, owed, muted = Show(), dict(disk[1]), set(disk[2])
            show.on_change = changed
            show.resume(SavedShow.from_json(disk[0], None).show, now)
            load(present)
        changed_at = now if (owed, muted) != before else changed_at
    assert fired > 20
