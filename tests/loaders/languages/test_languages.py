"""The data files of the languages, and month names."""

import pytest
from babel import Locale

from knockon_loaders import parse_month
from knockon_loaders.base.schema import READABLE, ROLES
from knockon_loaders.languages.phrases import LANGUAGES, phrases
from knockon_loaders.languages.vocabulary import LAST_RESORT, RANKS

YEAR = [f"2024-{month:02}" for month in range(1, 13)]


def test_the_files_speak_only_of_columns_and_words_that_exist():
    columns = {column for table in READABLE.values() for column in table.columns}
    for code, language in LANGUAGES.items():
        assert {*language["columns"], *language["loose_columns"]} <= {
            *columns,
            *ROLES,
            "exchange_rate",
            "valid_from",
            "holding",
            "party",
        }
        assert language["tables"].keys() <= READABLE.keys()
        for section in ("words", "parties", "multiples"):
            assert language[section].keys() <= LANGUAGES["en"][section].keys(), code


def test_no_word_has_two_meanings():
    for one, other in (("yes", "no"), ("lending", "borrowing"), ("bank", "firm")):
        assert set(phrases("words", one)).isdisjoint(phrases("words", other))
    for table, columns in RANKS.items():
        meanings = [(key, rank) for ranks in columns.values() for key, rank in ranks.items() if rank < LAST_RESORT]
        assert len(set(meanings)) == len(meanings), table


@pytest.mark.parametrize("code", [*LANGUAGES, "nl", "pl", "cs", "hr", "sv", "tr", "ru", "fi", "ro", "id"])
@pytest.mark.parametrize(("context", "width"), [("format", "abbreviated"), ("stand-alone", "wide")])
def test_a_year_of_month_names_down_a_column_and_across(read, code, context, width):
    names = [f"{Locale.parse(code).months[context][width][month]} 2024" for month in range(1, 13)]
    down = "month;lender;borrower;amount\n" + "".join(f"{name};A;B;{at}\n" for at, name in enumerate(names, 1))
    across = f"lender;borrower;{';'.join(names)}\nA;B;{';'.join(map(str, range(1, 13)))}\n"
    for content in (down, across):
        table = read(content).tables["exposures"]
        assert (table["month"].tolist(), table["amount"].tolist()) == (YEAR, list(range(1, 13)))


@pytest.mark.parametrize(
    "text",
    [
        "30. Juni 2024", "1er juin 2024", "junio de 2024", "giu-24", "2. Quartal 2024", "2e trimestre 2024",
        "II trimestre 2024", "T2 2024", "2024-S1", "2024年6月",
    ],
)  # fmt: skip
def test_more_spellings_of_june(text):
    assert parse_month(text) == "2024-06"


def test_a_name_that_is_not_surely_one_month_is_refused(refused, rows, hints):
    assert "not a month" in refused("month;lender;borrower;amount\nlistopad 2024;A;B;1\n")
    content = "lender;borrower;may 2024;xyz 2024\nA;B;1;2\n"
    (hint,) = hints(refused(content))
    assert rows(content, **hint) == [("2024-05", "A", "B", 1)]
