import json
import os
import shutil
import threading
import zipfile

import pytest

from pgcd_drivers import Injection, LinkError
from pgcd_files.errors import InputError
from tests.support.driving import Driven
from tests.support.fusion import fusion_run, write_fusion
from tests.support.running import running

HEADER = "time,stream,methane,ethane\n"


def row(minute, methane=None):
    return f"2026-03-01T09:{minute:02}:00Z,1,{methane or 900 + minute},50\n"


def put(path, text):
    """In one step, since the driver is set not to wait for a file to settle."""
    draft = path.with_name(".draft")
    draft.write_text(text)
    draft.replace(path)


def append(path, text):
    with path.open("a") as file:
        file.write(text)


@pytest.fixture
def driven(tmp_path):
    def make(zone="UTC", read_file=None, **keys):
        table = {"type": "folder", "path": tmp_path, "poll_s": 0.001, "settle_s": 0}
        return Driven(table | {"unfinished_s": 3600} | keys, zone, read_file)

    return make


async def test_a_backlog_comes_in_time_order_whatever_the_names_and_rows(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(5) + row(3) + row(1))
    put(tmp_path / "b.CSV", HEADER + row(2) + row(4))
    write_fusion(tmp_path / "z.fusion-data", time="2026-03-01T09:00:00Z")
    folder = driven()
    await folder.run(stop_after=6)
    assert folder.methane == [900.5, 901, 902, 903, 904, 905]


async def test_a_table_that_grows_gives_each_row_once_across_restarts(tmp_path, driven):
    table, folder = tmp_path / "day.csv", driven()
    put(table, HEADER + row(1) + row(2) + row(3))
    await folder.run(stop_after=2)  # stopped before the file's mark was stored
    async with running(folder.run()):
        await folder.has(3)
        append(table, row(4))
        await folder.has(4)
        await folder.idles()
    append(table, row(5))
    async with running(folder.run()):
        await folder.has(5)
        await folder.idles()
    assert folder.methane == [901, 902, 903, 904, 905]
    assert not folder.raised


async def test_renamed_copied_and_resaved_runs_are_not_taken_again(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(1))
    write_fusion(tmp_path / "r.fusion-data", time="2026-03-01T09:02:00Z")
    folder = driven()
    await folder.run(stop_after=2)
    (tmp_path / "a.csv").rename(tmp_path / "b.csv")
    shutil.copy(tmp_path / "r.fusion-data", tmp_path / "copy.json")
    write_fusion(tmp_path / "clock-set.fusion-data", time="2026-03-01T09:07:00Z")
    put(tmp_path / "c.csv", "Время;Поток;Этан;Метан\n01.03.2026 09:01;1;50,0;901,0\n")
    put(tmp_path / "d.csv", HEADER + row(9))
    async with running(folder.run()):
        await folder.has(3)
        await folder.idles()
    assert folder.methane == [901, 900.5, 909]
    assert not folder.raised


async def test_a_file_that_is_overwritten_with_each_run_gives_them_all(tmp_path, driven):
    folder = driven()
    async with running(folder.run()):
        for minute in (1, 2, 3):
            put(tmp_path / "last.csv", HEADER + row(minute))
            await folder.has(minute)
    assert folder.methane == [901, 902, 903]


async def test_runs_that_share_a_time_are_all_taken(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(1, 901) + row(1, 902))
    for name in "xy":
        write_fusion(tmp_path / f"{name}.fusion-data", name, "2026-03-01T09:02:00Z")
    folder = driven()
    await folder.run(stop_after=4)
    assert folder.methane == [901, 902, 900.5, 900.5]


async def test_both_runs_of_the_hour_that_repeats_are_taken(tmp_path, driven):
    for name, methane in (("a", 901), ("b", 902)):
        put(tmp_path / f"{name}.csv", f"{HEADER}26.10.2025 02:30,1,{methane},50\n")
    folder = driven("Europe/Berlin")
    await folder.run(stop_after=2)
    assert folder.methane == [901, 902]


async def test_a_run_that_changes_is_reported_and_not_taken_again(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(1))
    folder = driven()
    async with running(folder.run()):
        await folder.has(1)
        put(tmp_path / "a.csv", HEADER + row(1, 777))
        assert "a.csv, row 2" in await folder.alarm("run_changed")
    assert folder.methane == [901]


async def test_a_late_run_is_taken_as_uncertain(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(30))
    folder = driven()
    await folder.run(stop_after=1)
    put(tmp_path / "b.csv", HEADER + row(10))
    await folder.run(stop_after=2)
    assert folder.faults["run_late"].quality == "uncertain"
    put(tmp_path / "c.csv", HEADER + row(35))
    await folder.run(stop_after=3)
    assert not folder.faults


@pytest.mark.parametrize(
    ("start", "rest"),
    [
        ("", HEADER + row(1) + row(2)),
        (HEADER + row(1) + row(2)[:-2], "0\n"),
        (HEADER + row(1) + row(2)[:12], row(2)[12:]),
        (
            "time,stream,component,area\n1780000000,1,CH4,901\n1780000000,1,C2H6,50\n"
            "1780000300,1,CH4,902\n",
            "1780000300,1,C2H6,50\n",
        ),
    ],
    ids=["before the start", "in the last number", "in the time", "between peaks"],
)
async def test_a_writer_that_stalls_is_waited_for(tmp_path, driven, start, rest):
    put(tmp_path / "a.csv", start)
    folder = driven()
    async with running(folder.run()):
        await folder.idles()
        assert len(folder.injections) <= 1
        append(tmp_path / "a.csv", rest)
        await folder.has(2)
    assert [dict(i.areas) for i in folder.injections] == [
        {"methane": 901, "ethane": 50},
        {"methane": 902, "ethane": 50},
    ]
    assert not folder.raised


async def test_a_file_with_no_last_line_break_is_taken_after_the_wait(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(1).strip())
    folder = driven(unfinished_s=0.05)
    await folder.run(stop_after=1)
    assert [*map(str, folder.injections[0].notes)] == ["the file ends without a line break"]


async def test_a_row_cut_where_a_buffer_ends_is_never_taken(tmp_path, driven):
    put(tmp_path / "a.csv", (HEADER + row(1) + row(2)[:-2]).rjust(4096))
    folder = driven(unfinished_s=0)
    async with running(folder.run()):
        assert "looks cut off" in await folder.alarm("file_unreadable")
        assert folder.methane == [901]
        append(tmp_path / "a.csv", "0\n")
        await folder.cleared("file_unreadable")
    assert folder.injections[1].areas == {"methane": 902, "ethane": 50}


async def test_an_unreadable_file_is_reported_until_mended_and_stops_nothing(tmp_path, driven):
    whole = json.dumps(fusion_run(time="2026-03-01T09:30:00Z"))
    put(tmp_path / "half.fusion-data", whole[:150])
    put(tmp_path / "good.csv", HEADER + row(1))
    folder = driven()
    async with running(folder.run()):
        assert "half.fusion-data: line 1" in await folder.alarm("file_unreadable")
    async with running(folder.run()):
        await folder.idles()
        assert len(folder.raised) == 1, "a restart neither clears nor repeats the alarm"
        put(tmp_path / "half.fusion-data", whole)
        await folder.cleared("file_unreadable")
    assert folder.methane == [901, 900.5]


async def test_a_bad_row_costs_no_other_and_its_alarm_goes_with_the_file(tmp_path, driven):
    put(tmp_path / "a.csv", HEADER + row(1) + row(2, "9O2") + row(3))
    folder = driven()
    async with running(folder.run()):
        assert "row 3, column 'methane': '9O2'" in await folder.alarm("file_unreadable")
        (tmp_path / "a.csv").unlink()
        await folder.cleared("file_unreadable")
    assert folder.methane == [901, 903]


async def test_other_files_are_left_alone_and_nothing_is_altered(tmp_path, driven):
    for name in ("~$a.xlsx", ".a.csv", "a.csv.part", "report.pdf"):
        (tmp_path / name).write_text("junk\n")
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "2026").mkdir()
    put(tmp_path / "2026" / os.fsdecode("отчёт.csv".encode("cp1251")), HEADER + row(1))
    before = {path: path.stat().st_ctime_ns for path in tmp_path.rglob("*")}
    flat, deep = driven(), driven(subfolders=True)
    async with running(flat.run(), deep.run()):
        await deep.has(1)
        await flat.idles()
    assert (flat.methane, deep.methane, flat.raised, deep.raised) == ([], [901], [], [])
    assert deep.injections[0].source == "?????.csv, row 2"
    assert {path: path.stat().st_ctime_ns for path in tmp_path.rglob("*")} == before


async def test_a_missing_folder_is_a_lost_link(tmp_path, driven):
    with pytest.raises(LinkError, match="share: No such file"):
        await driven(path=tmp_path / "share").run()


async def test_a_methods_own_reader_is_used_off_the_loop_and_once_a_file(tmp_path, driven):
    read = []

    def read_file(path):
        read.append((path.name, threading.current_thread() is threading.main_thread()))
        if path.name == "bad.toml":
            raise InputError("bad.toml: no mass")
        if path.name == "worse.toml":
            raise ZeroDivisionError
        return [Injection(stream="lab", job={"text": path.read_text()}, source=path.name)]

    for name, text in (("a", "1\n"), ("bad", "\n"), ("copy", "1\n"), ("d", "2\n"), ("worse", "\n")):
        put(tmp_path / f"{name}.toml", text)
    folder = driven(read_file=read_file)
    for _ in range(2):
        async with running(folder.run()):
            await folder.idles()
    assert sorted(i.job["text"] for i in folder.injections) == ["1\n", "2\n"]
    assert "2 files in all" in str(folder.faults["file_unreadable"].message)
    assert read.count(("a.toml", False)) == 1


async def test_a_file_that_changes_while_it_is_read_is_read_again(tmp_path, driven):
    def read_file(path):
        text = path.read_text()
        if text == "half\n":
            append(path, "and the rest\n")
        return [Injection(stream="lab", job={"text": text})]

    put(tmp_path / "a.toml", "half\n")
    folder = driven(read_file=read_file)
    await folder.run(stop_after=1)
    assert folder.injections[0].job == {"text": "half\nand the rest\n"}


async def test_a_zip_gives_each_fusion_run_once_and_in_order(tmp_path):
    def run(number):
        peaks = [("CH4", 900 + number, 40.0), ("C2H6", 50, 44.0)]
        return json.dumps(fusion_run(f"r{number}", f"2026-03-01T09:0{number}:00Z", A=peaks))

    with zipfile.ZipFile(tmp_path / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in {"a": run(3), "../b": run(1), "c": "{", "._d": "x", "e": run(2)}.items():
            archive.writestr(f"{name}.fusion-data", text)
    (tmp_path / "again.json").write_text(run(2))
    (tmp_path / "cut.zip").write_bytes((tmp_path / "export.zip").read_bytes()[:200])
    driven = Driven({"type": "folder", "path": tmp_path, "poll_s": 0.001, "settle_s": 0})
    async with running(driven.run()):
        await driven.has(3)
        problem = await driven.alarm("file_unreadable")
        await driven.idles()
    assert driven.methane == [901, 902, 903]
    assert "export.zip/c.fusion-data: line 1" in problem
    assert "2 files in all" in problem
