"""The docs against the product, and against each other."""

import re

import pytest

from pgcd.cli.main import COMMANDS
from pgcd.config.loader import load_config
from tests.docs import alarm_page
from tests.support.data import ROOT

README = ROOT / "README.md"
PAGES = sorted({*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")})


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page_and_command():
    readme = README.read_text("utf-8")
    assert [page for page in PAGES if f"({page.relative_to(ROOT)})" not in readme] == [README]
    assert [command for command in COMMANDS if f"`{command}`" not in readme] == []


def test_the_architecture_page_names_every_package_and_only_real_files():
    text = (ROOT / "docs/developer/architecture.md").read_text("utf-8")
    packages = {path.parent.name for path in ROOT.glob("daemon/pgcd/*/__init__.py")}
    assert packages - set(re.findall(r"pgcd[./](\w+)", text)) == set()
    assert [path.name for path in ROOT.glob("drivers/pgcd_*") if f"`{path.name}`" not in text] == []
    assert [
        p.name
        for p in ROOT.glob("daemon/pgcd/engine/gas/[a-z]*/")
        if p.is_dir() and f"gas/{p.name}/" not in text
    ] == []
    files = re.findall(r"`(\w+/[\w./]*)`", text)
    roots = ROOT, ROOT / "daemon", ROOT / "daemon/pgcd", ROOT / "drivers"
    assert files
    assert [name for name in files if not any((root / name).exists() for root in roots)] == []


def test_the_standards_clauses_lead_to_real_files():
    text = (ROOT / "docs/metrology/gost-31371.7.md").read_text("utf-8")
    folders = {"m": "daemon/pgcd/metrology/gost31371", "e": "daemon/pgcd/engine"}
    listed = re.findall(r"\*([me])\* ((?:`[\w./]+`(?:, )?)+)", text)
    files = [
        ROOT / folders[mark] / name
        for mark, names in listed
        for name in re.findall(r"`(.+?)`", names)
    ]
    assert files
    assert [path for path in files if not path.exists()] == []


def test_the_alarm_page_is_up_to_date():
    assert alarm_page.PAGE.read_text("utf-8") == alarm_page.page()


def test_the_commissioning_guide_makes_a_whole_config(tmp_path):
    guide = (ROOT / "docs/commissioning/commissioning.md").read_text("utf-8")
    path = tmp_path / "config.toml"
    path.write_text("\n".join(re.findall(r"```toml\n(.*?)```", guide, flags=re.S)), "utf-8")
    config = load_config(path)
    assert config.analyzers["gc1"].driver.selects_stream
    assert config.sections.mqtt.embedded
