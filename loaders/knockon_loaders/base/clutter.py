"""The files that operating systems, office programs and file servers leave beside people's own."""

_NAMES = {
    "desktop.ini", "thumbs.db", "ehthumbs.db", "$recycle.bin", "system volume information",  # Windows
    "__macosx", "icon\r",  # macOS
    "lost+found", "@eadir", "#recycle", "#snapshot",  # Linux and network drives
    "_success",  # Spark
}  # fmt: skip
# A file's NTFS streams become files of their own when it is copied elsewhere. WSL may show the colon as U+F03A.
_COLONS = (":", "\uf03a")
_STREAMS = {"zone.identifier", "smartscreen", "mshield", "encryptable", "com.dropbox.attrs", "afp_afpinfo"}


def stream_owner(name: str) -> str | None:
    """The file that this one was an NTFS stream of, if it was.

    >>> stream_owner("banks.csv:Zone.Identifier"), stream_owner("banks 10:30.csv")
    ('banks.csv', None)
    """
    for colon in _COLONS:
        owner, found, stream = name.removesuffix(f"{colon}$DATA").rpartition(colon)
        if found and stream.lower() in _STREAMS:
            return owner
    return None


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name is hidden or a system's own, and so is nobody's data."""
    return name.startswith((".", "~$")) or name.lower() in _NAMES or stream_owner(name) is not None
