import pytest

from pullkit.cli import main


@pytest.fixture
def pullkit(tmp_path, monkeypatch, capsys):
    """Run the command in the test's folder; return its status and its standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, capsys.readouterr().err

    return run
