"""Writes the tables of docs/operator/alarms.md from the alarms' own texts."""

import tomllib

from tests.support.data import ROOT

PAGE = ROOT / "docs/operator/alarms.md"
_MARK = "<!-- Written by `python -m tests.docs.alarm_page` from here on. -->"
_TITLES = {
    "measurement": "Calibration and results",
    "plausibility": "Plausibility",
    "health": "Analyzer health and limits",
    "acquisition": "The analyzer and its link",
    "files": "Folders and text reports",
    "laboratory": "Laboratory methods",
    "condensate": "Unstable condensate",
    "station": "The station",
}


def page():
    lines = [PAGE.read_text("utf-8").partition(_MARK)[0] + _MARK]
    sources = (ROOT / "drivers/pgcd_messages/alarms").iterdir()
    for source in sorted(sources, key=lambda path: list(_TITLES).index(path.stem)):
        lines += ["", f"## {_TITLES[source.stem]}", ""]
        lines += ["| name | severity | means | what to do |", "| --- | --- | --- | --- |"]
        for name, alarm in tomllib.loads(source.read_text("utf-8")).items():
            star = " \\*" if alarm.get("occurrence") else ""
            means = f"{alarm['title']['en']}<br>{alarm['title']['ru']}"
            lines.append(
                f"| `{name}`{star} | {alarm['severity']} | {means} | {alarm['action']['en']} |"
            )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
