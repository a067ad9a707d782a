import re
import shlex

import pytest

from knockon_loaders import LoadError, ReadOptions, read_paths
from tests.support.data import SMALL


@pytest.fixture
def read(tmp_path_factory):
    """Read one file's content, or a folder given as ``{name: content}``."""

    def read(content, name="data.csv", **options):
        folder = tmp_path_factory.mktemp("files")
        for file, data in (content if isinstance(content, dict) else {name: content}).items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_paths([folder if isinstance(content, dict) else folder / name], ReadOptions(**options), root=folder)

    return read


@pytest.fixture
def rows(read):
    """The rows of the one table that the content holds."""

    def rows(*arguments, **options):
        (table,) = read(*arguments, **options).tables.values()
        return [tuple(row) for row in table.astype(object).where(table.notna(), None).to_numpy()]

    return rows


@pytest.fixture
def refused(read):
    """The message with which the content is refused."""

    def refused(*arguments, **options):
        with pytest.raises(LoadError) as error:
            read(*arguments, **options)
        return str(error.value)

    return refused


@pytest.fixture(scope="session")
def clean():
    return read_paths([SMALL]).tables


@pytest.fixture
def hints():
    """The reading options that a message suggests, one dictionary each, as a shell would pass them."""

    def hints(message):
        found = []
        for flag, typed in re.findall(r"""--([a-z-]+) ("[^"]*"|'[^']*'|[^\s,;]*[^\s,;.])""", message):
            (value,) = shlex.split(typed)
            name, _, header = value.partition("=")
            found.append({flag.replace("-", "_"): {name: header} if flag in ("map", "where") else value})
        return found

    return hints
