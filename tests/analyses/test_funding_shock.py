import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from tests.analyses.plain_models import by_bank, failures, source_of
from tests.support.data import random_matrix, system


def test_a_borrower_that_loses_its_lender_sells_at_a_discount():
    # B must raise 35 of the 100, so it sells assets worth 70 at half price; C then loses its 8 with B.
    source = system([("A", "B", 100), ("C", "B", 8)], {"A": 500, "B": 30, "C": 20})
    result = knockon.run("cascade", source, defaults="A", funding_shortfall=0.35)
    assert by_bank(result, "banks", "loss").to_dict() == pytest.approx({"A": 100, "B": 35, "C": 8})
    assert (result.summary["default_impact"], result.summary["funding_loss"]) == pytest.approx((38, 30))
    assert result.to_dict()["tables"]["funding_routes"] == [
        {"round": 1, "lender": "A", "borrower": "B", "loss": 35, "capital_loss": 30, "borrower_fails": True}
    ]


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_a_plain_cascade_and_the_routes_add_up(seed):
    lent, capital = random_matrix(seed, 9)
    source, rules = source_of(lent, capital), {"recovery": 0.3, "funding_shortfall": 0.6, "fire_sale_discount": 0.2}
    impacts = by_bank(knockon.run("cascade", source, **rules), "triggers", "default_impact")
    for bank in range(9):
        _, loss = failures(0.7 * lent + 0.6 * 0.25 * lent.T, capital, [bank])
        assert impacts.iloc[bank] == pytest.approx(np.delete(np.minimum(loss, capital), bank).sum())
    tables = knockon.run("cascade", source, defaults=[impacts.idxmax()], **rules).tables
    assert sum(tables[name]["capital_loss"].sum() for name in ("routes", "funding_routes")) == pytest.approx(
        impacts.max()
    )


def test_with_no_discount_it_is_the_plain_cascade_and_with_one_it_is_worse(demo):
    plain = knockon.run("cascade", demo)
    free = knockon.run("cascade", demo, funding_shortfall=1, fire_sale_discount=0)
    pd.testing.assert_frame_equal(free.tables["triggers"], plain.tables["triggers"], check_exact=True)
    shocked = knockon.run("cascade", demo, funding_shortfall=0.35)
    rise = by_bank(shocked, "triggers", "default_impact") - by_bank(plain, "triggers", "default_impact")
    assert rise.min() > -1e-9 and rise.max() > 1


def test_borrowers_need_capital_and_a_bank_without_links_costs_nothing():
    source = system([("A", "B", 1)], {"A": 5, "C": 1})
    with pytest.raises(InputError, match="no capital for B"):
        knockon.run("cascade", source, funding_shortfall=0.5)
    alone = knockon.run("cascade", source, funding_shortfall=0.5, defaults="C", missing_capital="absorb")
    assert alone.summary["funding_loss"] == 0
