"""Reports as files, the layouts that pgcd ships, and peaks that are named by their windows."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from pgcd.metrology.components import component_id
from pgcd_drivers.runs.reader import RunReader
from pgcd_files.errors import InputError
from tests.support import printouts
from tests.support.data import reference
from tests.support.driving import Driven, driver_settings
from tests.support.running import running

NEEDED = ("methane", "ethane")
WINDOWS = {"CH4": {"minutes": [0.6, 0.9]}, "ethane": {"seconds": [120, 150]}}

# Made up, in the two systems' forms.
CHEMSTATION = """\
Data File C:\\DATA\\001F0101.D
Sample Name: line1

Injection Date  : 3/1/2026 1:05:10 PM                  Inj :   1
=====================================================================
Signal 1: TCD1 A,

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]         [25 uV*s]               [mol %]
-------|------|----------|----------|----------|--|------------------
  0.740 BB S   9.20005e4  1.00000e-3   92.00050    Methane
  1.500            -          -          -         Nitrogen
Data File C:\\DATA\\001F0101.D
Sample Name: line1
  2.350 BB     1.00002e4  5.00000e-4    5.00010    Ethane
Totals :                              97.00060
                          *** End of Report ***
"""
SHIMADZU = """\
[Header]
[Sample Information]
Acquired\t01.03.2026 13:05:10
Sample Name\tline1

[Peak Table(Ch1)]
# of Peaks\t3
Peak#\tR.Time\tArea\tHeight\tConc.\tName
1\t0,740\t92000,5\t100\t92,0005\t
2\t0,850\t12\t1\t0\t
3\t2,350\t10000,2\t10\t5,0001\tRT2.350

[Chromatogram (Ch1)]
1\t2
"""
NAMED = SHIMADZU.replace("92,0005\t", "92,0005\tCH4").replace("RT2.350", "Этан")


def read(path, needed=NEEDED, quantity="areas", **keys):
    table = {"type": "folder", "path": ".", **keys}
    settings = driver_settings(table, components=needed, quantity=quantity)
    reader = RunReader(
        zone=ZoneInfo("Europe/Moscow"),
        component_id=component_id,
        components=needed,
        quantity=quantity,
        stream=settings.stream,
        naming=settings,
        layout=settings.layout,
    )
    return list(reader.injections(path))


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        (path := tmp_path / "Report.TXT").write_text(text, encoding, newline=newline)
        return path

    return save


def test_a_real_chemstation_report():
    path = reference("reports/chemstation.txt")
    windows = {"methane": {"minutes": [2.7, 2.9]}, "ethane": {"minutes": [4, 4.1]}}
    keys = {"layout": "chemstation", "windows": windows}
    with pytest.raises(InputError, match="'FID1 A', 'TCD2 B'; choose with `detectors`"):
        read(path, **keys)
    for detector, methane in (("FID1 A", 45713.7), ("TCD2 B", 2608.15039)):
        (run,) = read(path, **keys, detectors={"methane": detector})
        assert run.areas == {"methane": methane, "ethane": 955.59546}
        assert run.unknown == {"unidentified": 17.71351}
    assert (run.stream, run.time) == ("DFA-708-01", datetime(2023, 7, 24, 18, 37, 10, tzinfo=UTC))
    assert run.retention["ethane"] == pytest.approx(4.057 * 60)
    with pytest.raises(InputError, match=r"of methane \(the detectors with peaks are 'FID1 A', "):
        read(path, **keys, detectors={"methane": "TCD"})
    with pytest.raises(InputError, match="its peaks have no names; name them with `windows`"):
        read(path, layout="chemstation")


def test_a_real_shimadzu_export():
    windows = {"methane": {"minutes": [7.9, 8.2]}, "ethane": {"minutes": [5.2, 5.3]}}
    (run,) = read(reference("reports/shimadzu.txt"), layout="shimadzu", windows=windows)
    assert run.areas == {"methane": 2838883, "ethane": 591150}
    assert (run.stream, run.time) == ("0", datetime(2012, 2, 21, 9, 16, 57, tzinfo=UTC))


@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\r\n"), ("cp1251", "\n")])
@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (CHEMSTATION, {"layout": "chemstation"}),
        (NAMED, {"layout": "Shimadzu"}),
        (SHIMADZU, {"layout": "shimadzu", "windows": WINDOWS}),
    ],
    ids=["chemstation", "shimadzu", "by windows"],
)
def test_several_reports_in_a_file_however_it_is_saved(saved, text, keys, encoding, newline):
    first, second = read(saved(text + text.replace("05:10", "10:10"), encoding, newline), **keys)
    assert {c: first.areas[c] for c in NEEDED} == {"methane": 92000.5, "ethane": 10000.2}
    assert (first.stream, first.time) == ("line1", datetime(2026, 3, 1, 10, 5, 10, tzinfo=UTC))
    assert (first.reported, (second.time - first.time).seconds) == ({}, 300)


@pytest.mark.parametrize(("text", "layout"), [(CHEMSTATION, "chemstation"), (NAMED, "shimadzu")])
def test_they_give_the_analyzers_own_amounts_too(saved, text, layout):
    (run,) = read(saved(text), (), "reported", layout=layout)
    assert {c: x for c, x in run.reported.items() if x} == {"methane": 92.0005, "ethane": 5.0001}


def test_an_amount_in_another_unit_is_no_mol_percent(saved):
    with pytest.raises(InputError, match="it has no reported"):
        read(saved(CHEMSTATION.replace("[mol %]", "[ng/ul]")), (), "reported", layout="chemstation")


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (CHEMSTATION, "*** End of Report ***", "", "breaks off before its end mark"),
        (CHEMSTATION, "BB S   9.2", "BB S  9.2", "does not keep to the ruler"),
        (CHEMSTATION, "3/1/2026", "31/31/2026", "the report's time"),
        (CHEMSTATION, "Nitrogen", "CH4", "methane comes a second time"),
        (NAMED, "[Chrom", NAMED[NAMED.index("[Peak") :].replace("Ch1", "Ch2"), "choose with"),
        (SHIMADZU, "2\t0,850\t12\t1\t0\t\n", "", "2 peaks follow"),
        (SHIMADZU, "0,850\t12\t", "0,850\t12000\t", "two peaks, at 0.740 and 0.850 min"),
        (SHIMADZU, "92000,5", "92 000,5", "is not a number"),
        (SHIMADZU, "\t100\t", "\t", "5 fields, not 6"),
    ],
    ids=range(9),
)
def test_a_report_that_is_in_doubt_is_refused_by_name(saved, text, old, new, cause):
    layout = "chemstation" if text is CHEMSTATION else "shimadzu"
    with pytest.raises(InputError, match=rf"Report\.TXT: .*{cause}"):
        read(saved(text.replace(old, new)), layout=layout, windows=WINDOWS)


def test_a_shipped_layout_can_be_changed_key_by_key(saved):
    layout = {"like": "chemstation", "fields": {"stream": {"pattern": r"Name: line(\d)"}}}
    (run,) = read(saved(CHEMSTATION), layout=layout | {"time_format": "%d/%m/%Y %I:%M:%S %p"})
    assert (run.stream, run.time.month) == ("1", 1)


@pytest.mark.parametrize("layout", printouts.LAYOUTS.values(), ids=printouts.LAYOUTS)
def test_any_layout_of_the_text_driver_reads_a_file(tmp_path, layout):
    (path := tmp_path / "capture.txt").write_bytes(printouts.printed(layout))
    (run,) = read(path, layout={key: one for key, one in layout.items() if key != "example"})
    assert run.areas == pytest.approx({"methane": 92000.5, "ethane": 10000.25})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"layout": "chemstaton"}, "did you mean 'chemstation'"),
        ({"windows": {"CH4": {"minutes": [2, 1]}}}, "from below to"),
        ({"windows": {"CH4": {}}}, "give minutes"),
        ({"windows": WINDOWS | {"N2": {"seconds": [50, 60]}}}, "methane and nitrogen overlap"),
    ],
)
def test_a_mistake_in_the_keys_is_named(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        driver_settings({"type": "folder", "path": ".", **keys})


async def test_the_folder_driver_takes_each_report_once(tmp_path):
    table = {"type": "folder", "path": tmp_path, "poll_s": 0.001, "settle_s": 0}
    driven = Driven(table | {"layout": "chemstation", "subfolders": True})
    for name, minute in (("b.D", "05"), ("a.D", "10"), ("copy.D", "05")):
        (tmp_path / name).mkdir()
        text = CHEMSTATION.replace("05:10", f"{minute}:10").rstrip()
        (tmp_path / name / "Report.TXT").write_text(text, "utf-16")
    for _ in range(2):
        async with running(driven.run()):
            await driven.has(2)
            await driven.idles()
    assert [one.source for one in driven.injections] == ["b.D/Report.TXT", "a.D/Report.TXT"]
    assert (driven.raised, driven.injections[0].notes) == ([], ())
