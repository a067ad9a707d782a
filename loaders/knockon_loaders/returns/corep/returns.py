"""The COREP returns of one load, gathered from all its files and then turned into tables."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Coded
from knockon_loaders.base.errors import LoadError, Problem, listed, quoted, refusal
from knockon_loaders.base.report import FileReport
from knockon_loaders.base.schema import REGISTERS, TABLES, Party
from knockon_loaders.context import LoadContext
from knockon_loaders.returns.corep.counterparties import Counterparty, counterparties
from knockon_loaders.returns.corep.filings import Filed, counting
from knockon_loaders.returns.corep.flat_sheets import Template, flat_template, typed_rows
from knockon_loaders.returns.corep.instances import as_package, is_instance
from knockon_loaders.returns.corep.packages import Package, is_of_package, read_package
from knockon_loaders.returns.corep.sums import check_sums
from knockon_loaders.returns.corep.templates import AMOUNT_COLUMNS, EXPOSURES, LARGE_EXPOSURES, OWN_FUNDS, data_model
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sources.unpacking import Source
from knockon_loaders.tables.coverage import borrowers_warning
from knockon_loaders.values.number_columns import with_scale
from knockon_loaders.values.stated_money import Money
from knockon_loaders.values.typed_rows import Part

_THRESHOLD = (
    "The exposures come from COREP's large exposures, {} exemptions and credit risk mitigation. Those under the "
    "reporting threshold (in general 10% of Tier 1 capital) are absent, so links and losses are understated."
)


@dataclass
class Returns:
    load: LoadContext
    _packages: dict[str, Package] = field(default_factory=dict)
    _filed: list[Filed] = field(default_factory=list)
    # The months that the templates of each table speak of, wanted or not.
    _months: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def takes_file(self, source: Source) -> bool:
        """Keep a file if it is a return in XML, or belongs to a package."""
        if is_instance(source):
            self._packages[source.name] = as_package(source)
        elif is_of_package(source):
            name = Package.name_of(source)
            self._packages.setdefault(name, Package(name)).files[source.path.name.lower()] = source
        elif source.path.suffix.lower() == ".xbrl" and not source.given:
            self.load.skip(source.name, "not COREP's large exposures or own funds", warn=True)
        else:
            return False
        return True

    def takes_sheet(self, sheet: Sheet, names: Sequence[str]) -> bool:
        """Keep a sheet if it is a template."""
        template = flat_template(sheet, names, self.load)
        if template is None:
            return False
        if template.positions:
            self.load.count_rows(sheet.name, len(sheet))
            self._read(template)
        else:
            self.load.skip(sheet.name, "this template is not needed")
        return True

    def parts(self, others: Sequence[Part]) -> list[Part]:
        """The returns' rows for each table. What the ``others`` say of a name or a group comes first."""
        load = self.load
        for package in self._packages.values():
            with load.collecting():
                self._read_package(package)
        load.stop_on_problems()
        if not self._months:
            return []
        load.used.add(("corep", ""))
        if not self._months.keys() & {"exposures", "banks"}:
            raise refusal(None, "C 27.00 and C 29.00 only describe the counterparties of C 28.00; load them together.")
        by_month: dict[str, list[Filed]] = defaultdict(list)
        for filed in counting(self._filed, load):
            by_month[filed.month].append(filed)
        # Tables without rows stand for the months that are not wanted, and for banks with nothing to report.
        parts = [_part("COREP", name, pd.DataFrame(), months, load) for name, months in self._months.items() if name]
        for month, own in by_month.items():
            parts += _Month(month, own, others, load).parts()
        return [part for part in parts if load.options.table in (None, part.table)]

    def _read_package(self, package: Package) -> None:
        submission, templates = read_package(package, self.load)
        month, lender, scope = submission.month, submission.lender, submission.scope
        for template in templates:
            rows = self._read(template)
            if len(template.sheet):
                continue
            if template.name in OWN_FUNDS:
                figures = data_model()["figures"][template.name].values()
                wanted = listed(datapoint for figure in figures for datapoint in figure["datapoints"])
                doubt = f"the framework {quoted(submission.framework)} may number them otherwise"
                raise refusal(template.sheet.name, f"{template.name} has none of the datapoints {wanted}; {doubt}.")
            if template.name == EXPOSURES:
                self._months["exposures"].add(month)
                if self.load.options.month in (None, month):
                    self._filed.append(Filed(EXPOSURES, package.name, month, lender, scope, rows, None))

    def _read(self, template: Template) -> pd.DataFrame:
        rows, months = typed_rows(template, self.load)
        table = "banks" if template.name in OWN_FUNDS else "exposures" if template.name == EXPOSURES else ""
        self._months[table] |= months
        shown = table or "banks and firms"
        self.load.report.files.append(FileReport(name=template.sheet.name, table=shown, rows=len(template.sheet)))
        for (month, lender, scope), own in rows.groupby(["month", "lender", "scope"]):
            self._filed.append(Filed(template.name, template.filing, month, lender, scope, own, template.precision))
        return rows


class _Month:
    """The filings that count in one month."""

    def __init__(self, month: str, filed: list[Filed], others: Sequence[Part], load: LoadContext) -> None:
        self.month, self.filed, self.load = month, filed, load
        self.others = [part for part in others if part.table in (*REGISTERS.values(), "aliases")]

    def parts(self) -> list[Part]:
        figures = self._rows(*OWN_FUNDS)
        parts = []
        if len(figures):
            wide = figures.pivot(columns="row", values="amount")
            parts += self._by_file("banks", figures.rename(columns={"lender": "bank"}).join(wide))
        if not any(filed.template == EXPOSURES for filed in self.filed):
            if any(filed.template in LARGE_EXPOSURES for filed in self.filed):
                self.load.report.warnings.append(
                    f"In {self.month}, C 27.00 or C 29.00 came without C 28.00, and was not read."
                )
            return parts
        listed_as: dict[Party, Collection[str]] = {kind: self._listed(kind) for kind in REGISTERS}
        known = counterparties(self.filed, listed_as, self.load)
        claims = self._claims()
        to_firms = np.array([known[code].kind == "firm" for code in claims["borrower"]], bool)
        parts += self._by_file("exposures", claims[~to_firms])
        parts += self._by_file("loans", claims[to_firms].rename(columns={"lender": "bank", "borrower": "firm"}))
        for table in {"exposures", "loans"} if to_firms.any() else {"exposures"}:
            self.load.add_caveat(table, self.month, _THRESHOLD.format(self.load.options.mitigation or "after"))
        # A bank that is only named as a member of a group would be a node without links or figures.
        in_network = {*claims["borrower"], *(filed.lender for filed in self.filed), *listed_as["bank"]}
        described = {code: own for code, own in known.items() if own.kind == "firm" or code in in_network}
        registers = {kind: self._register(kind, described) for kind in REGISTERS}
        self._warn_of_missing_capital(claims[~to_firms], registers["bank"], figures)
        return parts + [part for kind, rows in registers.items() for part in self._by_file(REGISTERS[kind], rows)]

    def _rows(self, *templates: str) -> pd.DataFrame:
        frames = [filed.rows for filed in self.filed if filed.template in templates and len(filed.rows)]
        columns = ["month", "lender", "file", "line", "010", "amount"]
        return (
            pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns).astype({"amount": float})
        )

    def _claims(self) -> pd.DataFrame:
        options = self.load.options
        column = AMOUNT_COLUMNS[options.mitigation or "after"]
        sheets: dict[str, list[Filed]] = defaultdict(list)
        for filed in self.filed:
            if filed.template == EXPOSURES:
                sheets[filed.filing].append(filed)
        for own in sheets.values():
            check_sums(pd.concat([filed.rows for filed in own]), own[0].precision, self.load)
        claims = self._rows(EXPOSURES).rename(columns={"010": "borrower"})
        for file, own in claims.groupby("file"):
            self.load.tell("guesses", file, f"read as COREP's C 28.00, column {column}")
            if own["amount"].isna().all():
                self.load.tell("warnings", file, f"no row has a value in column {column}, so all count as zero")
        for row in claims[claims["amount"] < 0].head(0 if options.drop_negative else 1).itertuples():
            message = f"the exposure to {quoted(row.borrower)} is negative; --drop-negative drops such rows."
            raise LoadError([Problem(row.file, row.line, column, message=message)])
        # By the EBA's rules, an amount that is not reported is zero.
        return claims.fillna({"amount": 0.0})

    def _listed(self, kind: Party, column: str | None = None) -> set[str]:
        """The ids and LEIs that other files list in this month, with a value in ``column`` if one is named."""
        found: set[str] = set()
        for part in self.others:
            if part.table == REGISTERS[kind] and column in (None, *part.labels):
                rows = part.labels["month"].where(lambda text: pc.equal(text, self.month))
                rows &= ~part.labels[column or kind].missing()
                found.update(
                    *(part.labels[one][rows].present().to_pylist() for one in (kind, "lei") if one in part.labels)
                )
        return found

    def _register(self, kind: Party, known: dict[str, Counterparty]) -> pd.DataFrame:
        own = {code: one for code, one in known.items() if one.kind == kind}
        rows = pd.DataFrame({kind: list(own)}, dtype="str")
        for column in ("name", "group", "sector") if kind == "firm" else ("name", "group"):
            given = self._listed(kind, column)
            rows[column] = [None if code in given else getattr(one, column) for code, one in own.items()]
        rows = rows[rows.drop(columns=kind).notna().any(axis="columns")]
        return rows.assign(month=self.month, file="COREP", line=np.arange(len(rows)) + 1)

    def _warn_of_missing_capital(self, claims: pd.DataFrame, named: pd.DataFrame, figures: pd.DataFrame) -> None:
        """A name puts a bank in the table of banks, where the usual warning would take it for a balance sheet."""
        with_sheets = {*figures["lender"], *self._listed("bank")}
        if not with_sheets:
            if len(named):
                self.load.report.warnings.append(
                    f"For {self.month} there is no C 01.00, so the table of banks has names and no capital. It "
                    "replaces a stored one: load the month's balance sheets together with these returns."
                )
            return
        aliases = [part.labels["alias"].present().to_pylist() for part in self.others if part.table == "aliases"]
        bare = set(named["bank"]).difference(with_sheets, *aliases)
        borrowed = claims.groupby("borrower")["amount"].sum()
        if warning := borrowers_warning(self.month, borrowed, set(borrowed.index) - bare):
            self.load.add_caveat("banks", self.month, warning)

    def _by_file(self, table: str, rows: pd.DataFrame) -> list[Part]:
        return [_part(file, table, own, {self.month}, self.load) for file, own in rows.groupby("file")]


def _part(file: str, table: str, rows: pd.DataFrame, months: set[str], load: LoadContext) -> Part:
    def coded(column: str) -> Coded | None:
        return Coded.of(pa.array(rows[column].astype(object), TEXT, from_pandas=True)) if column in rows else None

    schema = TABLES[table]
    rows = rows.reindex(columns=rows.columns.union([*schema.required, "line"]))
    kinds = {column: kind for column, kind in schema.columns.items() if column in rows}
    labels = {name: found for name, kind in kinds.items() if kind != "number" and (found := coded(name)) is not None}
    figures = {
        name: with_scale(rows[name].to_numpy(float), table, name, load)
        for name, kind in kinds.items()
        if kind == "number"
    }
    money = dict.fromkeys(figures, Money(coded("currency"), coded("multiple")))
    return Part(file, table, labels, figures, rows["line"].to_numpy(np.int64), months, money=money)
