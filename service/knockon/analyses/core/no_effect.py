"""Warnings for what was set in vain. Silence would let a user believe that the figures allow for it."""

from collections.abc import Sequence

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import NetworkParameters
from knockon.analyses.core.result import Result


def warn_if_set(context: Context, *names: str, because: str) -> None:
    """Call it where these parameters cannot count. It warns of those that are not at their defaults.

    An analysis that borrows another's model may not offer them at all.
    """
    parameters = context.parameters
    fields = type(parameters).model_fields
    if chosen := [name for name in names if name in fields and getattr(parameters, name) != fields[name].default]:
        context.warn(f"{' and '.join(chosen)} {'changes' if len(chosen) == 1 else 'change'} nothing: {because}.")


def warn_of_common_parameters(context: Context) -> None:
    parameters, reported = context.parameters, context.reported
    if parameters.consolidate and "group" in reported.banks and context.network.ids.equals(reported.ids):
        warn_if_set(context, "consolidate", because="no group has two banks")
    if not isinstance(parameters, NetworkParameters):
        return
    if parameters.ensemble is None:
        warn_if_set(context, "ensemble_links", "ensemble_seed", because="ensemble is not set")
    links = reported.links
    if parameters.instruments and "instrument" in links and links["instrument"].isin(parameters.instruments).all():
        warn_if_set(context, "instruments", because="every exposure is in one of them")
    # Merging can make two banks owe each other that did not before.
    if parameters.net and not parameters.consolidate and not reported.exposures.multiply(reported.exposures.T).nnz:
        warn_if_set(context, "net", because="no two banks have lent to each other")


def all_alike(results: Sequence[Result]) -> bool:
    """Whether several runs gave the very same figures."""
    first = results[0]
    return len(results) > 1 and all(
        result.summary == first.summary
        and result.tables.keys() == first.tables.keys()
        and all(table.equals(first.tables[name]) for name, table in result.tables.items())
        for result in results[1:]
    )
