"""Invented COREP packages. The datapoints are written out here, so that they check the ones that Knockon ships."""

import csv
import io
import json
import zipfile

# By template and column: up to framework 4.1, and from 4.2.
DATAPOINTS = {
    "c_27.00": {"021": ("dp456468", "dp5486575"), "050": ("dp85077", "dp5486635"), "060": ("dp85603", "dp5485645")},
    "c_28.00": {
        "020": ("dp85161", "dp5490355"),
        "040": ("dp85024", "dp5488066"),
        "060": ("dp85025", "dp5487969"),
        "190": ("dp85114", "dp5488538"),
        "210": ("dp84946", "dp5487363"),
        "320": ("dp84721", "dp5488699"),
        "330": ("dp85164", "dp5487339"),
    },
    "c_29.00": {"340": ("dp85162", "dp5487392")},
}
WORDS = {
    "bank": ("eba_CT:x12", "eba_qSR:qx2023"),
    "company": ("eba_CT:x20", "eba_qSR:qx2040"),
    "government": ("eba_CT:x1", "eba_qSR:qx2001"),
    "group": ("eba_ZZ:x2", "eba_qRP:qx2085"),
}


def package_files(
    entity,
    exposures=None,
    *,
    parties=None,
    members=None,
    own_funds=None,
    framework="4.2",
    day="2024-06-30",
    currency="EUR",
):
    """The files of a package. ``exposures`` and ``parties`` give each code's columns, or just column 330."""
    new = framework >= "4.2"
    code, kind, group = (f"q{name}" if new else name for name in ("INC", "NCO" if new else "CLE", "GCC"))

    def facts(template, rows):
        for keys, columns in rows.items():
            for column, value in (columns if isinstance(columns, dict) else {"330": columns}).items():
                yield [DATAPOINTS[template][column][new], *keys, WORDS[value][new] if value in WORDS else value]

    tables = {}
    if exposures is not None:
        tables["c_28.00"] = [
            ["datapoint", code, "factValue"],
            *facts("c_28.00", {(c,): v for c, v in exposures.items()}),
        ]
    if parties:
        rows = {(own, "eba_qCO:qx2000"): columns for own, columns in parties.items()}
        tables["c_27.00"] = [["datapoint", code, kind, "factValue"], *facts("c_27.00", rows)]
    if members:
        rows = {(head, member): {"340": amount} for (member, head), amount in members.items()}
        tables["c_29.00"] = [["datapoint", group, code, "factValue"], *facts("c_29.00", rows)]
    if own_funds:
        capital, tier2, rwa = own_funds
        tables["c_01.00"] = [
            ["datapoint", "factValue"],
            ["dp33413", capital + tier2],
            ["dp84817", capital],
            ["dp33412", tier2],
        ]
        name, datapoint = ("c_02.00.a", "dp3295617") if framework >= "4.0" else ("c_02.00", "dp38483")
        tables[name] = [["datapoint", "factValue"], ["dp3294979", 1], [datapoint, rwa]]
    tables["FilingIndicators"] = [["templateID", "reported"], *([name[:7].upper(), "true"] for name in tables)]
    given = {"entityID": f"rs:{entity}", "refPeriod": day, "baseCurrency": f"iso4217:{currency}", "decimalsMonetary": 0}
    tables["parameters"] = [["name", "value"], *given.items()]
    module = f"http://www.eba.europa.eu/eu/fr/xbrl/crr/fws/corep/{framework}/mod/corep_le.json"
    report = {"documentInfo": {"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [module]}}
    manifest = {"documentInfo": {"documentType": "https://xbrl.org/report-package/2023"}}
    files = {"META-INF/reportPackage.json": json.dumps(manifest), "reports/report.json": json.dumps(report)}
    for name, rows in tables.items():
        csv.writer(text := io.StringIO()).writerows(rows)
        files[f"reports/{name}.csv"] = text.getvalue()
    return files


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(f"return/{name}", text)
    return content.getvalue()


def package(*arguments, **options):
    return zipped(package_files(*arguments, **options))
