"""Three made-up reports of one analysis, with the keys that describe each."""

DELIMITED = {
    "start": "$GC",
    "end": "\r\n",
    "delimiter": ",",
    "fields": {
        "counter": {"field": 2},
        "time": {"field": 3},
        "stream": {"field": 4},
        "areas": {"CH4": {"field": 5, "of": 6}, "Этан": {"field": 6}},
    },
    "example": "$GC,17,2026-03-01 12:00:00,2,92000.5,10000.25\r\n",
}

FIXED_WIDTH = {
    "start": "\x02",
    "end": "\x03",
    "time_format": "%y%m%d%H%M",
    "fields": {
        "counter": {"columns": [1, 4]},
        "time": {"columns": [5, 14]},
        "stream": {"line": "^S", "columns": [2, 3]},
    },
    "peaks": {
        "line": "^S",
        "component": {"columns": [4, 6]},
        "area": {"columns": [7, 16], "of": 21, "scale": 0.01},
        "retention": {"columns": [17, 21]},
        "names": {"001": "methane", "002": "C2H6"},
    },
    "example": "\x0200172603011200\r\nS020010009200050040.5\r\nS020020001000025061.0\r\n\x03",
}

PATTERNS = {
    "encoding": "cp866",
    "start": "ПРОТОКОЛ",
    "end": "КОНЕЦ",
    "decimal": ",",
    "fields": {
        "counter": {"pattern": r"№ (\d+)"},
        "date": {"pattern": r"Дата (\S+)"},
        "time": {"pattern": r"Время (\S+)"},
        "stream": {"pattern": r"Поток (\d+)"},
        "pressure": {"pattern": r"Давление ([\d,]+)", "scale": 0.1},
    },
    "peaks": {
        "component": {"field": 1},
        "retention": {"field": 2, "scale": 60},
        "area": {"field": 3},
        "reported": {"field": 4},
    },
    "example": (
        "ПРОТОКОЛ № 17\r\nДата 01.03.2026  Время 12:00\r\nПоток 2  Давление 1003,5 гПа\r\n\r\n"
        "Компонент  мин   Площадь  %\r\n"
        "Метан 0,5 92000,5 92,1\r\nЭтан 1,25 10000,25 5,0\r\nКОНЕЦ\r\n"
    ),
}

LAYOUTS = {"delimited": DELIMITED, "fixed width": FIXED_WIDTH, "patterns": PATTERNS}


def text_driver(layout, url="tcp://127.0.0.1:1", **keys):
    return {"type": "text", "url": url} | layout | keys


def printed(layout):
    return layout["example"].encode(layout.get("encoding", "utf-8"))
