"""All that a release offered is still there."""

import pytest

from tests.release.comparison import breaks
from tests.release.fixtures import RELEASES, from_text
from tests.release.interface import describe

KEPT = {file.stem: from_text(file.read_text(encoding="utf-8")) for file in sorted(RELEASES.glob("*.json"))}


def test_the_first_release_is_kept():
    assert "0.1.0" in KEPT


@pytest.mark.parametrize(("release", "section"), [(release, section) for release in KEPT for section in KEPT[release]])
def test_nothing_released_is_gone_or_changed(release, section):
    kept = KEPT[release][section]
    if found := breaks(kept, describe(section, kept), (section,)):
        pytest.fail("\n".join([f"This breaks what release {release} offered:", *found]), pytrace=False)
