"""Jobs of many steps that cannot fit are refused from their count, or after their first three."""

from itertools import count

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.analyses.core import steps
from knockon.analyses.core.steps import Steps
from knockon.base.budget import Budget, Size, TimeLimit, TooLargeError, TooSlowError, require_room, within

ROOMY, MINUTE = 10**12, TimeLimit(60, "a test may.")


def result_of(rows):
    return knockon.Result("any", "2024-06", {}, {}, {"table": pd.DataFrame({"x": np.zeros(rows)})}, [], {})


def take_all(items, work, stage="Sweep"):
    with Steps(stage, None, lambda _, item: work(item), items) as each:
        return [each.result(item) for item in items][-1]


@pytest.fixture
def clock(monkeypatch):
    """A list whose one number is the time that ``Steps`` sees."""
    now = [0]
    monkeypatch.setattr(steps, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    return now


def test_a_sweep_times_an_ensemble_is_counted():
    banks = pd.DataFrame({"bank": ["A", "B"], "interbank_assets": [5, 0], "interbank_liabilities": [0, 5]})
    totals = knockon.from_frames(banks=banks.assign(capital=9), month="2024-06")
    with within(Budget(ROOMY, steps=11)), pytest.raises(TooLargeError, match=r"12 times .* limit is 11"):
        knockon.run("large-exposures", totals, sweep="limit=0.1,0.2,0.3", ensemble=4)


def test_a_stated_size_counts_once_for_each_result_that_is_held():
    def work(_):
        require_room(Size("9 pairs", peak=100e6, result=50e6))
        return result_of(1)

    with within(Budget(10**9)):
        take_all(range(7), work)
        with pytest.raises(TooLargeError, match="8 results, each of 9 pairs, would need about 1,050 MB"):
            take_all(range(8), work)


def test_results_that_are_alike_are_projected_and_those_that_shrink_are_not():
    begun = count()
    with within(Budget(10**9)):
        with pytest.raises(TooLargeError, match="1,000 results, each of 100,000 rows"):
            take_all(range(1_000), lambda _: (next(begun), result_of(100_000))[1])
        assert next(begun) == 3
        take_all(range(200), lambda step: result_of(1_000_000 // 2**step))


def test_time_is_projected_over_the_draws_of_all_the_steps(clock):
    def taking(seconds):
        clock[0] += seconds
        return result_of(1)

    with within(Budget(ROOMY, MINUTE)):
        take_all([1] * 100, taking)
        take_all([1_000, 100, *[0.1] * 50], taking)
        clock[0] = 0
        with pytest.raises(
            TooSlowError, match="The 397 steps that are left would take about 397 s, longer than the 60"
        ):
            take_all(range(20), lambda _: take_all([1] * 20, taking, "Draws"))
    assert clock == [3]
