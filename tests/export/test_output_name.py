"""A file's name never promises one format and holds another in silence."""

import sys

import pytest

from pgcd.cli.output_name import warn_if_misnamed
from pgcd_files.errors import InputError
from tests.support.data import ROOT
from tests.support.journals import STORY, station_with
from tests.support.paper import told

HTML, CSV, ZIP = b"<!doctype html", b"local_time,", b"pk"
AIR = ROOT / "examples" / "air" / "workshop.csv"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return station_with(tmp_path_factory.mktemp("story"), STORY)[0].path


def written(config, words, path):
    """What the file starts with, and what was said."""
    name, *rest = words.replace("CONFIG", str(config)).split()
    rest += [path, AIR] if name == "calc" else [path, "--config", config]
    said = told(name, *rest).stderr
    return path.read_bytes().lower().lstrip(), said


@pytest.mark.parametrize(
    ("words", "name", "start", "advice"),
    [
        ("report -o", "r.pdf", HTML, "Name it r.html. For a PDF, open that in a browser"),
        ("report -o", "R.DOCX", HTML, "Name it R.html. To edit it"),
        ("report -o", "r.xlsx", HTML, "pgcd export -o FILE.xlsx"),
        ("report --lang ru -o", "r.pdf", HTML, "Назовите его r.html"),
        ("export -o", "x.xls", CSV, "Name it x.csv. For Excel"),
        ("export -o", "x.ods", CSV, "pgcd export -o FILE.xlsx"),
        ("export -o", "x.json", CSV, "--format jsonl"),
        ("export -o", "x.pdf", CSV, "pgcd report"),
        ("export -o", "x.csv.gz", CSV, "packs nothing"),
        ("export --format csv -o", "x.xlsx", CSV, "with no --format"),
        ("export --format xlsx -o", "x.csv", ZIP, "Name it x.xlsx"),
        ("export --format jsonl -o", "x.json", b"{", "Name it x.jsonl"),
        ("recalculate --with CONFIG -o", "r.json", HTML, "--json"),
        ("recalculate --with CONFIG --json -o", "r.html", b"{", "holds JSON lines"),
        ("calc air --lang ru --report", "air.pdf", HTML, "Чтобы получить PDF"),
        ("backup", "copy.zip", b"sqlite", "Name it copy.sqlite"),
    ],
)
def test_it_writes_what_it_always_did_and_says_so(config, tmp_path, words, name, start, advice):
    content, said = written(config, words, tmp_path / name)
    assert content.startswith(start)
    assert advice in said


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("report -o", "r.HTM"),
        ("report -o", "01.12.2026"),
        ("export -o", "out.txt"),
        ("export -o", "out"),
        ("export --format csv-ru -o", "x.csv"),
        ("export --format jsonl -o", "out.dat"),
        ("export -o", "x.ndjson"),
        ("recalculate --with CONFIG --json -o", "r.jsonl"),
        ("backup", "journal.bak"),
    ],
)
def test_a_name_that_fits_or_promises_nothing_gets_no_warning(config, tmp_path, words, name):
    content, said = written(config, words, tmp_path / name)
    assert content
    assert "Warning" not in said


def test_a_file_behind_stdout_is_named_too(tmp_path, monkeypatch, capsys):
    with (tmp_path / "r.pdf").open("w") as redirected, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", redirected)
        warn_if_misnamed(None, "HTML")
    assert "r.pdf holds HTML" in capsys.readouterr().err


def test_a_protocol_replaces_no_journal_config_or_input(config, tmp_path, monkeypatch):
    monkeypatch.setenv("PGCD_CONFIG", str(config))
    (table := tmp_path / "air.csv").write_bytes(AIR.read_bytes())
    [journal] = config.parent.rglob("journal.sqlite")
    for path in (journal, journal.with_name("journal.sqlite-wal"), config, table):
        with pytest.raises(InputError, match="would overwrite"):
            told("calc", "air", table, "--report", path)
    for _ in range(2):
        told("calc", "air", table, "--report", tmp_path / "air.csv-protocol.html")
    assert (tmp_path / "air.csv-protocol.html").read_bytes().lower().lstrip().startswith(HTML)
