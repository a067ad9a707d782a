"""Serve the API and the console, and do the scheduled work."""

import logging
from typing import Annotated

import typer

from knockon.access.first_key import key_file
from knockon.api.server import serve
from knockon.base.settings import Settings
from knockon.cli.commands.worker import HoldOption, InboxOption
from knockon.compute.pool import ProcessPool
from knockon.operations.logs import start_logging
from knockon.store.connection import open_store
from knockon.surveillance.starter import install_starter_rules

HostOption = Annotated[str, typer.Option(help="The address to listen on.")]
PortOption = Annotated[int, typer.Option(min=0, max=65_535, help="0 takes any free port.")]


def command(
    host: HostOption = "127.0.0.1",
    port: PortOption = 8470,
    inbox: InboxOption = None,
    worker: Annotated[bool, typer.Option(help="Work on the inbox, schedules, runs and deliveries too.")] = True,
    starter_rules: Annotated[bool, typer.Option("--starter-rules", help="Add those that are not there.")] = False,
    hold_warnings: HoldOption = False,
) -> None:
    settings = Settings.from_environment()
    start_logging(settings)
    key = "KNOCKON_API_KEY" if settings.api_key else key_file(settings)

    def announce(url: str) -> None:
        logging.getLogger("knockon.start").info("Serving on %s. The administrator's key is in %s.", url, key)

    with ProcessPool(settings) as pool, open_store(settings) as store:
        if starter_rules:
            install_starter_rules(store)
        serve(
            store, settings, host, port, announce, inbox=inbox, working=worker, pool=pool, hold_warnings=hold_warnings
        )
