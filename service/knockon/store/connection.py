"""Opening the store: on the configured server, or on the private one."""

from dataclasses import replace

from knockon.base.errors import UnavailableError
from knockon.base.settings import Settings
from knockon.store.database import Database
from knockon.store.migrations import check_format, migrate
from knockon.store.server import Endpoint, PrivateServer
from knockon.store.server.config import DATABASE
from knockon.store.store import Store


def connect(
    uri: str | None = None,
    user: str | None = None,
    password: str | None = None,
    database: str | None = None,
    *,
    settings: Settings | None = None,
) -> Store:
    """Open the database. What is not given comes from ``KNOCKON_NEO4J_*``; with no URI, the private server starts.

    Args:
        uri: The address of a Neo4j of your own, such as ``neo4j+s://graph.example.org``.
        user: Its user.
        password: That user's password.
        database: The database on that server.
        settings: Settings to use in place of the environment's.

    Returns:
        A ``Store``: a source for ``run`` and ``paths``, which also loads months. Close it, or use a ``with`` block.

    Raises:
        UnavailableError: Neo4j cannot be reached or started.

    Example::

        with knockon.connect() as store:
            store.load(knockon.read_files("data"))
            result = knockon.run("debtrank", store)
    """
    settings = settings or Settings.from_environment()
    store = open_store(
        replace(
            settings,
            neo4j_uri=uri or settings.neo4j_uri,
            neo4j_user=user or settings.neo4j_user,
            neo4j_password=password or settings.neo4j_password,
            neo4j_database=database or settings.neo4j_database,
        )
    )
    try:
        store.check()
    except BaseException:
        store.close()
        raise
    return store


def open_store(settings: Settings, *, to_restore: bool = False, start: bool = True) -> Store:
    """As ``connect``, but a configured server need not answer yet. Only a restore may use a half-restored database.

    Without ``start``, a private server that is not running is left so.
    """

    def prepare(database: Database) -> None:
        migrate(database)
        if not to_restore:
            check_format(database)

    if settings.neo4j_uri:
        configured = Endpoint(settings.neo4j_uri, settings.neo4j_user, settings.neo4j_password or "")
        return Store(Database(lambda: configured, settings.neo4j_database, prepare, private=False))
    server = PrivateServer(settings)
    if start:
        server.start()

    def locate() -> Endpoint:
        # Not started again from here: whoever stopped it, for a restore perhaps, wants it stopped.
        if endpoint := server.endpoint():
            return endpoint
        raise UnavailableError("The private Neo4j is not running; run `knockon db start`.")

    return Store(Database(locate, DATABASE, prepare, private=True))
