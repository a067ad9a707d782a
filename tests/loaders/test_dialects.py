"""Tables written in random dialects come back bit for bit."""

import csv
import gzip
import io
import random
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knockon_loaders import LoadError, ReadOptions, read_frames, read_paths
from knockon_loaders.base.schema import MONEY, TABLES

PORTUGUESE = {
    "month": "Data-Base", "lender": "Credor", "borrower": "Devedor", "amount": "Valor", "bank": "Instituição",
    "firm": "Empresa", "sector": "Setor", "total_assets": "Ativo Total", "maturity_date": "Vencimento",
}  # fmt: skip
NAMES = ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez")
HEADERS = [str, str.upper, lambda h: f" {h.replace('_', ' ').title()} ", lambda h: PORTUGUESE.get(h, h)]
MONTHS = ["%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%B %Y", "%Y-%m-%d", "%Y-%m-%d 00:00:00", "name", "serial", "day"]
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d", "serial"]
DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]),
        "currency": st.sampled_from(["{}", "R$ {}", "${}", "{} €", "  {} "]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "header": st.sampled_from(HEADERS),
        "month": st.sampled_from(MONTHS),
        "day": st.sampled_from(DAYS),
        "extras": st.sets(st.sampled_from(["title", "gaps", "totals", "note", "trailing", "gzip"])),
        "seed": st.integers(0, 1000),
    }
)


def day_text(day, form):
    if form == "name":
        return f"{NAMES[day.month - 1]}/{day:%y}"
    return str((day.date() - date(1899, 12, 30)).days) if form == "serial" else day.strftime(form)


def cell(value, column, kind, dialect):
    if kind == "month":
        form = dialect["day"] if dialect["month"] == "day" else dialect["month"]
        return day_text(pd.Period(value).end_time, form)
    if kind == "date":
        return day_text(value, dialect["day"])
    if kind != "number":
        return value
    decimal, thousands = dialect["marks"]
    text = f"{Decimal(repr(abs(float(value)))):,f}".translate({ord("."): decimal, ord(","): thousands})
    text = dialect["currency"].format(text) if column in MONEY else text
    return f"({text})" if value < 0 else text


def written(name, table, dialect):
    shuffle, kinds, extras = random.Random(dialect["seed"]).shuffle, TABLES[name].columns, dialect["extras"]
    columns = list(table)
    shuffle(columns)
    body = [[cell(row[c], c, kinds[c], dialect) for c in columns] for row in table.to_dict("records")]
    shuffle(body)
    if "gaps" in extras:
        body[1:1] = [[], [""] * len(columns)]
    if "totals" in extras:
        sums = {c: cell(table[c].sum(), c, "number", dialect) for c in columns if c in MONEY}
        body.append([sums.get(c, "Total" if c == "month" else "") for c in columns])
    rows = [list(map(dialect["header"], columns)), *body]
    if "trailing" in extras:
        rows = [[*row, ""] for row in rows]
    rows = [["Posições do sistema"], ["Gerado em", "05/08/2024"], []] * ("title" in extras) + rows
    rows += [[], ["Fonte: supervisão"]] * ("note" in extras)
    text = io.StringIO()
    style = {"delimiter": dialect["separator"], "lineterminator": dialect["line_end"], "quoting": dialect["quoting"]}
    csv.writer(text, **style).writerows(rows)
    content = text.getvalue().encode(dialect["encoding"])
    return gzip.compress(content) if "gzip" in extras else content


@pytest.mark.parametrize("name", ["exposures", "banks", "loans", "firms"])
@settings(max_examples=25)
@given(dialect=DIALECTS)
def test_the_small_tables_in_any_dialect(name, dialect, clean, tmp_path_factory):
    table = clean[name].iloc[::6].reset_index(drop=True)
    path = tmp_path_factory.mktemp("dialect") / "export.csv"
    path.write_bytes(written(name, table, dialect))
    dataset = read_paths([path])
    pd.testing.assert_frame_equal(dataset.tables[name], table, check_exact=True)
    assert not [warning for warning in dataset.report.warnings if "export.csv" in warning]


IDS = st.sampled_from(["007", "7", "NA", "null", "São João", 'a "b"', "x,y;z", "1e5", "=1+1", "ID", "TO", "a\nb"])
AMOUNTS = st.one_of(st.integers(1, 10**7).map(lambda n: n / 1000), st.floats(1e-6, 1e15))


@settings(max_examples=100)
@given(links=st.lists(st.tuples(IDS, IDS, AMOUNTS), min_size=1, max_size=6), dialect=DIALECTS)
def test_any_links_are_read_rightly_or_the_settling_option_is_named(links, dialect, tmp_path_factory):
    if dialect["line_end"] == "\r":
        dialect["quoting"] = csv.QUOTE_ALL  # Python's writer would leave a line feed in a cell unquoted
    frame = pd.DataFrame(links, columns=["lender", "borrower", "amount"]).assign(month="2024-06")
    path = tmp_path_factory.mktemp("dialect") / "export.csv"
    path.write_bytes(written("exposures", frame, dialect))
    try:
        dataset = read_paths([path])
    except LoadError as error:
        assert "--decimal" in str(error)
        dataset = read_paths([path], ReadOptions(decimal=dialect["marks"][0]))
    expected = read_frames({"exposures": frame}).tables["exposures"]
    pd.testing.assert_frame_equal(dataset.tables["exposures"], expected, check_exact=True)
    assert expected["amount"].sum() == pytest.approx(sum(amount for a, b, amount in links if a != b))


@settings(max_examples=150)
@given(seed=st.integers(0, 10**6))
def test_a_mangled_file_is_read_or_refused_and_never_crashes(seed, tmp_path_factory):
    rng = random.Random(seed)
    content = bytearray(
        rng.choice(
            [
                b"month,bank,firm,amount,start_date\n2024-06,A,F,1.5,2024-01-31\n2024-06,B,F,2,\nTotal,,,3.5,\n",
                b"month;;A;B\n202406;A;0;1,5\n202406;B;2;-\n",
                b"month,A,B\n202406,A,0,1\n",
                b"lender,borrower,2024-Q1,2024-Q2\nA,B,1,NA\nB,A,,2\n",
                b'{"month":"2024-06","bank":"A","capital":1.5}\n{"month":202406,"bank":7,"capital":"2"}\n',
                b"DATA;CNPJ;CONTA;SALDO\n200809;1;10000007;5,00\n200809;1;60000002;5,00\n",
            ]
        )
    )
    for _ in range(rng.randint(1, 5)):
        start = rng.randrange(len(content) + 1)
        content[start : start + rng.choice([0, 1, 9])] = rng.choice(
            [b"", *(bytes([c]) for c in b'",;\n\r -(%\xe9\xff9e')]
        )
    path = tmp_path_factory.mktemp("mangled") / "202406.csv"
    path.write_bytes(content)
    try:
        counts = read_paths([path]).report.tables.values()
    except LoadError as error:
        assert error.problems
    else:
        assert all(2 * count.read == sum(count.model_dump().values()) for count in counts)
