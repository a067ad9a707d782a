import pytest
from scipy import stats

import knockon
from knockon.analyses.watchlist import SCORES
from knockon.base.errors import InputError
from tests.analyses.plain_models import by_bank
from tests.support.data import system


@pytest.mark.parametrize("settings", [{}, {"net": True, "what_if": "capital B02 -30%"}])
def test_each_score_and_rank_is_that_of_the_model_itself(small, settings):
    result = knockon.run("watchlist", small, **settings)
    assert result.summary["models"] == len(SCORES)
    for name, score in SCORES.items():
        own = by_bank(knockon.run(name, small, **settings), score.table, score.column)
        assert by_bank(result, "scores", score.column).tolist() == pytest.approx(own.tolist())
        ranks = by_bank(result, "banks", f"{name.replace('-', '_')}_rank")
        assert ranks.fillna(0).tolist() == [
            1 + (own > value * (1 + 1e-9)).sum() if value > 1e-9 else 0 for value in own
        ]


def test_a_disagreement_on_paper():
    # A owes the most, to a lender that can bear it; C owes little, but takes D down and D's debt with it.
    source = system([("B", "A", 50), ("D", "C", 2), ("B", "D", 3)], {"A": 1, "B": 100, "C": 1, "D": 1})
    result = knockon.run("watchlist", source, models="cascade,clearing", top=1)
    assert by_bank(result, "banks", "mean_rank").to_dict() == {"A": 2, "B": 3.5, "C": 1.5, "D": 3}
    assert by_bank(result, "banks", "disputed").to_dict() == {"A": True, "B": False, "C": False, "D": False}
    assert result.tables["banks"].iloc[1][["highest_under", "lowest_under"]].tolist() == ["cascade", "clearing"]
    assert result.summary["mean_agreement"] == pytest.approx(stats.kendalltau([50, 0, 4, 3], [0, 0, 3, 0]).statistic)


def test_a_model_that_lacks_data_is_left_out_with_the_reason():
    result = knockon.run("watchlist", system([("B", "A", 5), ("C", "B", 1)], {"B": 10, "C": 10}))
    models = result.tables["models"].set_index("model")
    assert list(models.index[models["used"]]) == ["structure", "cascade", "debtrank"]
    assert (
        "no pd" in models["reason"]["contagion-index"]
        and "rwa, cash, liquid_assets, illiquid_assets, fixed_assets, loan_book or deposits for B, C."
        in models["reason"]["fire-sale"]
    )
    assert sum("is left out" in warning for warning in result.warnings) == 4
    assert knockon.run("watchlist", system([("B", "A", 5)])).summary["models"] == 1
    with pytest.raises(InputError, match="No model can rank"):
        knockon.run("watchlist", system([], {"A": 1, "B": 2}))
    with pytest.raises(InputError, match="Did you mean debtrank"):
        knockon.run("watchlist", system([], {"A": 1}), models="debtrnk")


def test_the_demo_data_allows_every_model(demo):
    result = knockon.run("watchlist", demo)
    assert (result.summary["models"], len(result.tables["banks"])) == (7, 120)
    assert result.tables["banks"]["mean_rank"].is_monotonic_increasing and result.summary["disputed_banks"] > 0
