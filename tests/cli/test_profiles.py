"""The profiles that ship, on the command line and in an upload."""

import io

import pytest

from knockon.api.app import create_app
from knockon.base.settings import Settings
from tests.support.commands import knockon_command, knockon_json

CLAIMS = "L_REP_CTY,L_CP_COUNTRY,CBS_BASIS,2024-Q2\nAT,DE,U,1\nAT,DE,F,20\n"


@pytest.mark.soak
def test_a_profile_is_listed_printed_and_adapted(tmp_path):
    assert "fr-y-15" in knockon_command("profiles").stdout
    (tmp_path / "claims.csv").write_text(CLAIMS)
    (tmp_path / "mine.toml").write_text(knockon_command("profiles", "bis").stdout.replace("millions", "billions"))
    for profile, unit in (("bis", 1e6), ("mine.toml", 1e9)):
        report = knockon_json("load", "claims.csv", "--profile", profile, "--dry-run", cwd=tmp_path)
        assert (report["unit"], report["tables"]["exposures"]["filtered"]) == (unit, 1)


def test_an_upload_names_a_shipped_profile_and_never_a_file(store, tmp_path, monkeypatch):
    monkeypatch.setenv("KNOCKON_API_KEY", "the-tests-own-key")
    client = create_app(store, Settings.from_environment()).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer the-tests-own-key"
    (tmp_path / "own.toml").write_text("")

    def upload(profile):
        files = (io.BytesIO(CLAIMS.encode()), "claims.csv")
        return client.post("/api/v1/loads", data={"files": files, "profile": profile})

    assert "not valid TOML" in upload(str(tmp_path / "own.toml")).text
    assert upload("bis").json["unit"] == 1e6
    assert store.network().links["amount"].tolist() == [1]
