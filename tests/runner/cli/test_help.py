"""What `perishopt --help` shows."""

import pytest

from perishopt.cli import app


@pytest.mark.parametrize("columns", ["60", "200"])
def test_each_summary_is_whole(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    shown = " ".join(cli("--help").out.partition("Commands:")[2].split())
    assert "..." not in shown
    for command in app.registered_commands:
        assert f"{command.name} {command.callback.__doc__.splitlines()[0]}" in shown
