"""Made-up run files in the layout of the INFICON Micro GC Fusion."""

import json


def fusion_run(run_id="a1", time="2026-03-01T09:00:00.250Z", position=1, **detectors):
    """Each detector's peaks are (label, area, retention)."""
    detectors = detectors or {"A": [("CH4", 900.5, 40.0)], "B": [("C2H6", 50.25, 44.0)]}
    return {
        "$id": run_id,
        "runTimeStamp": time,
        "annotations": {} if position is None else {"valcoPosition": position},
        "detectors": {
            f"module{name}:tcd": {
                "values": [0, 8, 16],
                "analysis": {
                    "peaks": [
                        {"area": area, "top": top} | ({"label": label} if label else {})
                        for label, area, top in peaks
                    ]
                },
            }
            for name, peaks in detectors.items()
        },
    }


def write_fusion(path, *arguments, **options):
    path.write_text(json.dumps(fusion_run(*arguments, **options)))
    return path
