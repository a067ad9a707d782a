"""The stored aliases."""

from flask import Response

from knockon.access.roles import Role
from knockon.api.answers import Page, PageQuery, page_of_all
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE
from knockon.store.aliases import StoredAlias

routes = Routes("Aliases")


@routes.add("GET", "/aliases", Role.READER, Page[StoredAlias], also_as=[CSV_TYPE])
def list_aliases(query: PageQuery) -> Response:
    """The aliases that hold for every load. A table `aliases` in a load adds, changes or cancels them."""
    items = [alias.model_dump() for alias in service().store.aliases()]
    # No id holds a tab, which also sorts before any character that one does.
    return page_of_all(items, query, lambda item: f"{item['alias']}\t{item['month'] or ''}\t{item['kind'] or ''}")
