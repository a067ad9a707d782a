import pytest

from knockon.api import places as module
from knockon.api.places import NotShortError, Places
from knockon.base.errors import QueueFullError


def gets_in(places, ticket):
    """Whether the ticket has a place without waiting."""
    looks = iter([None])
    try:
        places.await_turn(ticket, lambda: next(looks))
    except StopIteration:
        return False
    return True


def test_long_jobs_go_in_order_and_each_newcomer_gets_one_trial(monkeypatch):
    clock = [0]
    monkeypatch.setattr(module, "monotonic", lambda: clock[0])
    monkeypatch.setattr(module, "_TICK_SECONDS", 0)
    places = Places(1, most_waiting=2, trial_seconds=3)
    first = places.ticket()
    assert gets_in(places, first.__enter__())
    with places.ticket() as second, places.ticket() as third:
        with pytest.raises(QueueFullError, match="KNOCKON_MAX_WAITING is 2"), places.ticket():
            pass
        assert [gets_in(places, ticket) for ticket in (second, third, second)] == [False, True, False]
        assert places.waiting() == 1
        places.keep(third, processor_seconds=8)  # on many cores
        clock[0] = 4
        places.keep(third, processor_seconds=1)  # on a busy machine
        with pytest.raises(NotShortError):
            places.keep(third, processor_seconds=4)
        clock[0] = 31
        with pytest.raises(NotShortError):
            places.keep(third, processor_seconds=0)
        assert [gets_in(places, ticket) for ticket in (third, second)] == [False, True]
        first.__exit__(None, None, None)
        assert not gets_in(places, third)
        # The second came first, so its trial turns into the place that has come free.
        clock[0] = 100
        places.keep(second, processor_seconds=96)
        assert (places.waiting(), gets_in(places, third)) == (1, False)
    assert places.waiting() == 0
