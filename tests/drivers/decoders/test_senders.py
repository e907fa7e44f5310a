import pytest

from segd_drivers.decoders.senders import HANDOVER, Senders

PERFORMER = ("192.0.2.1", 5000, "")


@pytest.mark.parametrize(
    "spare", [("192.0.2.2", 5000, ""), ("192.0.2.1", 6000, "")], ids=["phone", "program"]
)
@pytest.mark.parametrize(("away", "seams"), [(1.1, 0), (HANDOVER + 1, 2)])
def test_the_performer_keeps_the_sensor_or_gets_it_back_and_a_warning_names_both(spare, away, seams):
    senders, heard = Senders(), []
    for now in (k / 100 for k in range(800)):
        if not 2 < now < 2 + away:
            assert senders.admit(*PERFORMER, now)
        if now > 1 and senders.admit(*spare, now + 0.005):
            heard.append(now)
    assert senders.changes == seams
    assert all(2 + HANDOVER - 0.02 < now < 2 + away for now in heard) and bool(heard) == bool(seams)
    assert "192.0.2.1:5000" in senders.warning and f"{spare[0]}:{spare[1]}" in senders.warning


def test_a_sender_that_opens_a_socket_for_every_message_is_one_sender():
    senders = Senders()
    assert all(senders.admit("192.0.2.1", 5000 + k % 70, "", k / 100) for k in range(300))
    assert (senders.changes, senders.warning) == (0, "")


def test_an_app_that_is_started_again_is_heard_at_once_even_past_a_spare():
    senders = Senders()
    assert senders.admit(*PERFORMER, 0) and senders.admit(*PERFORMER, 0.01)
    assert senders.admit("192.0.2.1", 5001, "", 0.5) and not senders.warning
    assert senders.admit("192.0.2.2", 5000, "", 10)
    assert senders.admit("192.0.2.1", 5002, "", 10.01) and not senders.admit("192.0.2.2", 5000, "", 10.02)
