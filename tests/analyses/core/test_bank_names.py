"""Banks given by name."""

import pytest

import knockon
from knockon.base.errors import InputError
from tests.support.data import system

NAMES = {"1": "Banco Itaú", "2": "Caixa, S.A.", "3": "Twin", "4": "TWIN", "5": "1"}
SOURCE = system([("2", "1", 8), ("3", "2", 9), ("4", "5", 2), ("1", "3", 1)], dict.fromkeys(NAMES, 6), name=NAMES)


@pytest.mark.parametrize(
    ("analysis", "by_name", "by_id"),
    [
        ("cascade", {"defaults": "banco  itau"}, {"defaults": "1"}),
        ("clearing", {"defaults": '"Caixa, S.A.",3'}, {"defaults": "2,3"}),
        ("debtrank", {"shock": "Banco Itaú:0.5"}, {"shock": "1:0.5"}),
        ("large-exposures", {"systemic": ["Banco Itaú", "2"]}, {"systemic": "1,2"}),
        ("cascade", {"what_if": 'merge "Banco Itaú" "Caixa, S.A."'}, {"what_if": "merge 1 2"}),
        (
            "cascade",
            {"what_if": 'exposure 4 "Banco Itaú" 7; cap 50% 2 "banco itau"'},
            {"what_if": "exposure 4 1 7; cap 50% 2 1"},
        ),
    ],
)
def test_a_name_does_what_its_id_does(analysis, by_name, by_id):
    named, expected = (knockon.run(analysis, SOURCE, **settings).to_dict() for settings in (by_name, by_id))
    assert (named["summary"], named["tables"]) == (expected["summary"], expected["tables"])


def test_an_id_wins_over_a_name():
    assert knockon.run("cascade", SOURCE, defaults="1").tables["banks"]["bank"][0] == "1"


@pytest.mark.parametrize(
    ("defaults", "words"),
    [
        ("twin", r"'twin' is the name of 2 banks\. Give its id: 3, 4\."),
        ("Itau", r"no bank 'Itau'\. Did you mean Banco Itaú \(1\)\?"),
        ("1,Banco Itaú", "names the bank 1 twice"),
    ],
)
def test_a_name_is_never_guessed(defaults, words):
    with pytest.raises(InputError, match=words):
        knockon.run("cascade", SOURCE, defaults=defaults)
