import pytest

from ces_app.cli.app import run


@pytest.fixture
def ces(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, code=0):
        assert run(list(map(str, arguments))) == code
        out, err = capsys.readouterr()
        return err if code else out

    return call
