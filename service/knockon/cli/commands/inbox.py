"""Accept or reject the deliveries that the inbox holds because of their warnings."""

from pathlib import Path
from typing import Annotated

import typer

from knockon.base.errors import InputError
from knockon.base.settings import text_setting
from knockon.cli.catalogues import RecordFormat, RecordFormatOption
from knockon.cli.load_report import report_text
from knockon.cli.output import Format, FormatOption, OutputOption, chosen_format, emit, emit_items, json_text
from knockon.cli.reading import open_database
from knockon.cli.terminal import printable, say
from knockon.surveillance.inbox.held import HeldDelivery, held_deliveries
from knockon.surveillance.inbox.watcher import Inbox

command = typer.Typer()

DeliveryArgument = Annotated[str, typer.Argument(metavar="DELIVERY", help="Its id, from `knockon inbox list`.")]
FolderOption = Annotated[Path | None, typer.Option(metavar="FOLDER", help="The inbox. By default, KNOCKON_INBOX.")]
NoteOption = Annotated[str | None, typer.Option(help="Why, for the audit trail.")]


@command.command("list")
def listing(inbox: FolderOption = None, form: FormatOption = None, output: OutputOption = None) -> None:
    """List the deliveries that are held, oldest first, with their warnings."""
    held, form = held_deliveries(_folder(inbox)), chosen_format(form, output)
    if form is Format.TABLE and held:
        emit("".join(map(_text, held)), output)
    else:
        columns = ["id", "held_at", "files", "months", "tables", "warnings"]
        emit_items([one.model_dump() for one in held], form, output, columns=columns, empty="No delivery is held.")


@command.command()
def accept(
    delivery: DeliveryArgument,
    inbox: FolderOption = None,
    note: NoteOption = None,
    force: Annotated[bool, typer.Option("--force", help="Even if it replaces tables that came after it.")] = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Load a held delivery in spite of its warnings."""
    folder = _folder(inbox)
    report = Inbox(open_database(), folder).accept(delivery, note=note, force=force)
    emit(json_text(report.model_dump(mode="json")) if form is RecordFormat.JSON else report_text(report))


@command.command()
def reject(delivery: DeliveryArgument, inbox: FolderOption = None, note: NoteOption = None) -> None:
    """Move a held delivery to rejected/, and store nothing of it."""
    folder = _folder(inbox)
    Inbox(open_database(), folder).reject(delivery, note=note)
    say(f"The delivery {delivery} is rejected.")


def _folder(given: Path | None) -> Path:
    folder = given or text_setting("KNOCKON_INBOX")
    if folder is None:
        raise InputError("Name the inbox with --inbox FOLDER, or set KNOCKON_INBOX.")
    if not (path := Path(folder).expanduser()).is_dir():
        raise InputError(f"The inbox {path} is no folder.")
    return path


def _text(delivery: HeldDelivery) -> str:
    lines = [f"{delivery.id}  {', '.join(delivery.files)}", *(f"  - {warning}" for warning in delivery.warnings)]
    return "".join(f"{printable(line)}\n" for line in lines)
