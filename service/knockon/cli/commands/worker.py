"""Work on the inbox, schedules, runs and deliveries, without serving."""

import logging
import signal
import time
from pathlib import Path
from typing import Annotated

import typer

from knockon.base.settings import Settings
from knockon.compute.pool import ProcessPool
from knockon.operations.logs import start_logging
from knockon.operations.shutdown import grace_seconds, stop_requests
from knockon.store.connection import open_store
from knockon.surveillance.worker import Worker

InboxOption = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Load the files that arrive here. By default, KNOCKON_INBOX.")
]
HoldOption = Annotated[
    bool, typer.Option("--hold-warnings", help="Keep a delivery that has warnings until `knockon inbox accept`.")
]


def command(
    once: Annotated[bool, typer.Option("--once", help="Do what is due now and end, as from cron.")] = False,
    inbox: InboxOption = None,
    hold_warnings: HoldOption = False,
) -> None:
    settings, grace = Settings.from_environment(), grace_seconds()
    start_logging(settings)
    with ProcessPool(settings) as pool, open_store(settings) as store:
        worker = Worker(store, inbox, pool, hold_warnings=hold_warnings)
        if once:
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the run in hand returns to the queue
            worker.work_off()
            return
        with stop_requests() as asked_to_stop:
            worker.start()
            logging.getLogger("knockon.start").info("Working")
            while not asked_to_stop():
                time.sleep(0.2)
            worker.stop(time.monotonic() + grace)
