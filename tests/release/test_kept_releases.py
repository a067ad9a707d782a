"""All that a release offered is still there."""

import pytest

from tests.release.comparison import breaks
from tests.release.fixtures import RELEASES, from_text
from tests.release.interface import describe

KEPT = {file.stem: from_text(file.read_text(encoding="utf-8")) for file in sorted(RELEASES.glob("*.json"))}

# Defaults that gave a wrong result, which is the one reason to change one.
CORRECTED = {
    # In data of billions, 0.01 made a gap of one million cost eleven.
    "analyses > rescue > takes > margin > default: was 0.01, is now None",
    "routes > POST /api/v1/analyses/rescue > takes > body application/json > takes > parameters > takes > margin"
    " > default: was 0.01, is now None",
}


def test_the_first_release_is_kept():
    assert "0.1.0" in KEPT


@pytest.mark.parametrize(("release", "section"), [(release, section) for release in KEPT for section in KEPT[release]])
def test_nothing_released_is_gone_or_changed(release, section):
    kept = KEPT[release][section]
    if found := [line for line in breaks(kept, describe(section, kept), (section,)) if line not in CORRECTED]:
        pytest.fail("\n".join([f"This breaks what release {release} offered:", *found]), pytrace=False)
