"""A result in a notebook and in a workbook."""

import base64
import io

import openpyxl
import pytest

import knockon
from knockon.base.errors import InputError
from tests.report.pages import Page
from tests.support.data import SMALL, example, system
from tests.support.every_analysis import NAMES, results


def cells_of(html):
    """The text of a page that has no captions."""
    return Page(html.replace("<tbody>", "<caption></caption><tbody>").replace("<br>", " "))


@pytest.mark.parametrize("name", NAMES)
def test_every_result_shows_its_finding_and_main_columns(name):
    result = results(name)[0][1]
    text = cells_of(result._repr_html_()).text
    first = next(iter(result.tables))
    main = [figure for column, figure in result.reading.columns(first).items() if figure.main and column != "name"]
    assert result.finding in text and result.finding in repr(result)
    assert [figure.label for figure in main if figure.label not in text or figure.definition not in text] == []
    assert len(repr(result)) < 3_000


def test_names_stay_text():
    name = '<img src=x onerror=alert(1)> "$x$"'
    source = system([("A", "<b>", 5), ("<b>", "A", 9)], {"A": 4, "<b>": 4}, name={"A": name})
    for shown in (knockon.run("cascade", source), knockon.paths(source, "A")):
        page = cells_of(shown._repr_html_())
        assert name in page.text and "img" not in page.tags


def test_a_workbook_has_exact_values_formats_and_definitions(bis, tmp_path):
    result = knockon.run("cascade", bis)
    result.to_excel(tmp_path / "cascade.xlsx")
    book = openpyxl.load_workbook(tmp_path / "cascade.xlsx")
    assert book.sheetnames == ["about", *result.tables, "definitions"]
    first = {title.value: cell for title, cell in zip(*book["triggers"][1:2], strict=True)}
    assert first["default_impact_share"].value == pytest.approx(
        result.tables["triggers"]["default_impact_share"][0], 1e-14
    )
    assert [first[name].number_format for name in ("default_impact", "default_impact_share")] == ["#,##0", "0.00%"]
    about = {name: value for _, name, value, _ in book["about"].values}
    assert (about["finding"], about["amounts"]) == (result.finding, "in USD millions")
    defined = {(table, column): rest for table, column, *rest in book["definitions"].values}
    assert defined["triggers", "default_impact"][:2] == ["Default Impact", "money (USD millions)"]
    assert {(name, column) for name, table in result.tables.items() for column in table} <= set(defined)
    with pytest.raises(InputError, match=r"ends in \.xlsx"):
        result.to_excel(tmp_path / "cascade.csv")


def test_amounts_in_reais_fit_their_columns_and_a_row_has_the_format_of_its_figure(brazil, small):
    content = io.BytesIO()
    knockon.run("default-probabilities", brazil).to_excel(content)
    sheet = openpyxl.load_workbook(content)["banks"]
    [column] = [cells for cells in sheet.columns if cells[0].value == "asset_value"]
    longest = max(len(f"{cell.value:,.0f}") for cell in column[1:] if cell.value)
    [width] = [each.width for each in sheet.column_dimensions.values() if each.min <= column[0].column <= each.max]
    assert 14 < longest < width

    knockon.run("cascade", small, defaults="B01", what_if="cap 20%").to_excel(content := io.BytesIO())
    formats = {row[0].value: row[1].number_format for row in openpyxl.load_workbook(content)["what_if"]}
    assert (formats["default_impact_share"], formats["additional_defaults"]) == ("0.00%", "#,##0")


def test_a_chart_has_the_labels_and_units_of_its_figures(bis):
    [axes] = (figure := knockon.run("cascade", bis).plot()).axes
    figure.savefig(io.BytesIO(), format="png")
    assert axes.get_xlabel() == "Default Impact" and axes.get_xticklabels()[1].get_text().startswith("US$ ")
    [axes] = knockon.run("debtrank", bis).plot().axes
    assert axes.get_xlabel() == "DebtRank (liability weights)" and axes.texts[0].get_text().endswith("%")


def shown_by_kernel(*cells):
    """What a real Jupyter kernel displays for each cell, by media type."""
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel(startup_timeout=240, kernel_name="python3")
    shown = []
    try:
        for cell in cells:
            messages = []
            reply = client.execute_interactive(cell, output_hook=messages.append, timeout=300)
            assert reply["content"]["status"] == "ok", reply["content"].get("evalue")
            assert [each["content"]["text"] for each in messages if each["msg_type"] == "stream"] == []
            shown.append([each["content"]["data"] for each in messages if "data" in each["content"]])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    return shown


@pytest.mark.soak
@pytest.mark.parametrize(
    ("folder", "labels", "bank"),
    [(None, "", "B01"), ("bis-2019q3", "unit='USD millions'", "United States")],
)
def test_in_a_real_jupyter_kernel(folder, labels, bank):
    path = example(folder) if folder else SMALL
    _, [result], [chart], [paths], [inline] = shown_by_kernel(
        f"import knockon; source = knockon.read_files({str(path)!r}, {labels})",
        "result = knockon.run('debtrank', source); result",
        "result.plot()",
        f"knockon.paths(source, {bank!r}, simulate=True)",
        "%matplotlib inline\nknockon.run('cascade', source).plot()",
    )
    assert "has the highest DebtRank (liability weights)" in result["text/plain"]
    assert "DebtRank (liability weights)</th>" in result["text/html"]
    assert all(base64.b64decode(each["image/png"]).startswith(b"\x89PNG") for each in (chart, inline))
    assert "Strength</th>" in paths["text/html"] and bank in paths["text/html"]
