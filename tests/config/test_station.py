import pytest

from monitor.config.station import load_config
from tests.support.bench import SOURCE
from tests.support.stations import cabinet, fatigue

GOOD = f'# Zürich\n[station]\nid = "test"\n{SOURCE}{cabinet()}{fatigue()}'


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ('id = "test"', 'id = "test"\ncheckpoint = 5', ["station", "did you mean 'checkpoint_s'"]),
        ('id = "test"', 'id = "a/b"', ["station.id", "topic"]),
        ('id = "test"', "id = test", ["line 3", "quotes"]),
        ('id = "test"', "", ["station.id", "missing"]),
        ('"text"', '"txet"', ["sources.logger.driver", "did you mean 'text'"]),
        ("rate_hz = 500", "rate_hz = -1", ["sources.logger.rate_hz", "greater than"]),
        ("rate_hz = 500", "rate_hz = nan", ["sources.logger.rate_hz"]),
        ('"MPa"', '"furlongs"', ["channels.stress.unit"]),
        ('z = "shake"', 'z = "shak"', ["assets.frame.frame.z", "did you mean 'shake'"]),
        ('z = "shake"', 'z = "stress"', ["assets.frame.frame.z", "is in MPa"]),
        ('"cabinet"', '"cabinett"', ["assets.frame.kind", "did you mean 'cabinet'"]),
        ("[station]", '[mqtt]\nurl = "mqtt://me:secret@broker"\n[station]', ["mqtt.url", "password_file"]),
        ("[station]", '[http]\ntoken_file = "absent"\n[station]', ["http.token_file", "absent"]),
        ("[station]", '[http]\nlisten = "9477"\n[station]', ["http.listen", "HOST:PORT"]),
    ],
)
def test_a_wrong_config_names_the_key_and_the_mend(tmp_path, railvib, before, after, words):
    (tmp_path / "wrong.toml").write_text(GOOD.replace(before, after))
    refused = railvib("check", "-c", tmp_path / "wrong.toml")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert [word for word in ["wrong.toml", *words] if word not in refused.stderr] == []
    assert "secret" not in refused.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_by_a_windows_editor(tmp_path, encoding):
    (tmp_path / "railvib.toml").write_text(GOOD, encoding=encoding, newline="\r\n")
    config = load_config(tmp_path / "railvib.toml")
    assert (list(config.assets), config.station.state_dir) == (["frame", "sill"], tmp_path / "state")


def test_a_secret_comes_from_systemds_credentials_first(tmp_path, monkeypatch):
    (tmp_path / "credentials").mkdir()
    for folder in (tmp_path, tmp_path / "credentials"):
        (folder / "http-token").write_text(f"token of {folder.name}\n")
    (tmp_path / "railvib.toml").write_text(f'[http]\ntoken_file = "http-token"\n{GOOD}')
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path / "credentials"))
    assert load_config(tmp_path / "railvib.toml").http.token() == "token of credentials"
