import time

from segd.events import Gesture, Status
from segd.settings import validate
from segd.show.cues import Cue, CueList
from segd.show.router import Router


def cues_fired(router, events, **cue):
    fired = []
    router.cues = CueList([validate(Cue, {**cue, "osc": {"address": "/go"}})])
    router.send = fired.extend
    router.publish(events)
    return len(fired)


def test_a_status_cue_fires_when_the_state_changes_and_not_its_reason():
    changes = [("lost", "silent"), ("lost", "unplugged"), ("streaming", ""), ("lost", "silent")]
    events = [Status("hand", 1.0, 1.0, *change) for change in changes]
    assert cues_fired(Router(), events, on="status", state="lost") == 2


def test_an_example_that_is_recognised_after_its_lesson_fires_nothing():
    router = Router()
    router.lesson_ends["hand"] = time.monotonic() - 10
    during, after = (Gesture("hand", start, 100.0, "wave", 0.9, 99.9) for start in (80.0, 99.0))
    assert cues_fired(router, [during], on="gesture") == 0
    assert cues_fired(router, [after], on="gesture") == 1
