"""``python -m tests.release.freeze``: keep the interface of this release, for later releases to be tested against."""

import os
import sys

import knockon
from tests.release.fixtures import RELEASES, to_text
from tests.release.interface import SECTIONS, describe


def main():
    file = RELEASES / f"{knockon.__version__}.json"
    if file.exists():
        sys.exit(f"{file} is kept already, and a kept release is never rewritten. Raise the version first.")
    for name in [name for name in os.environ if name.startswith("KNOCKON_")]:
        del os.environ[name]
    file.write_text(to_text({section: describe(section) for section in SECTIONS}), encoding="utf-8")
    print(f"Kept the interface of {knockon.__path__[0]} as {file}.")


if __name__ == "__main__":
    main()
