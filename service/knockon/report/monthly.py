"""Putting the report together."""

from collections.abc import Callable
from functools import cache
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from knockon.analyses.core.parameters import Parameters
from knockon.base import progress
from knockon.base.validation import validated
from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.data.source import Source
from knockon.figures.wording import one_line
from knockon.report import caveats
from knockon.report.banks import systemic_banks
from knockon.report.blocks import Section
from knockon.report.cascade import worst_cascade
from knockon.report.core import network_core
from knockon.report.exposures import critical_exposures, large_exposures
from knockon.report.further_models import further_models
from knockon.report.headlines import headlines, history
from knockon.report.months import Held, LeftOutError, Month
from knockon.report.stress_test import stress_test
from knockon.version import __version__

POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"

_SECTIONS: dict[str, Callable[[Month, Month | None], Section]] = {
    "History": history,
    "The most systemic banks": systemic_banks,
    "Critical exposures": critical_exposures,
    "Large exposures": large_exposures,
    "The worst cascade": worst_cascade,
    "The network's core": network_core,
    "Further models": further_models,
}


def monthly_report(
    source: Source, month: str | None = None, *, revision: int | None = None, max_age: int = DEFAULT_MAX_AGE
) -> str:
    """Write the report on a month, against the last month before it that has data.

    It reads no later month and holds no time of day, so the same data gives the same text.

    Args:
        source: What ``connect``, ``read_files`` or ``from_frames`` returned.
        month: ``YYYY-MM``; the latest by default.
        revision: An earlier revision of a stored month.
        max_age: How many months old a banks table may be, for a month that has none.

    Returns:
        One self-contained HTML page.

    Example::

        Path("report.html").write_text(monthly_report(source, "2024-06"), encoding="utf-8")
    """
    network = source.network(month, revision=revision)
    held = Held(source, network, validated(Parameters, {"max_age": max_age}).max_age)
    now, earlier = Month(held, network.month), held.months()[:-1]
    before = Month(held, earlier[-1]) if earlier else None
    overview = headlines(now, before)
    sections, left_out = {}, []
    wanted = _SECTIONS | ({"The stress test": stress_test} if now.has_holdings else {})
    for done, (title, make) in enumerate(wanted.items()):
        progress.report("Report", done, len(wanted))
        try:
            sections[title] = make(now, before)
        except LeftOutError as error:
            left_out.append((str(error), title))
    return _template().render(
        policy=POLICY,
        version=__version__,
        now=now,
        before=before,
        overview=overview,
        sections=sections,
        left_out={reason: [title for _, title in parts] for reason, parts in groupby(left_out, lambda part: part[0])},
        cautions=caveats.cautions(now, before),
        warnings=caveats.warnings(now, before),
        analyses={result.analysis for result in now.results.values()},
        origins=dict(sorted(held.origins.items(), reverse=True)),
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else one_line(str(value)),
    )
    return environment.get_template("report.html")
