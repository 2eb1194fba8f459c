"""The state machine, as a table.

An analyzer's *standing* says how far its calibration can be trusted, and so what its results are
worth. Only verdicts move it: the verdict on a calibration, the verdict on a daily check (method V),
or a new config that the old calibration cannot serve. A pair that the table lacks cannot happen.

What the analyzer is doing at the moment (measuring, checking, calibrating) is not stored here. It
follows from the standing and the injections, and never changes what a result is worth.
"""

from enum import StrEnum


class Standing(StrEnum):
    UNCALIBRATED = "uncalibrated"
    VALID = "valid"
    CALIBRATION_FAILED = "calibration_failed"
    CHECK_UNSTABLE = "check_unstable"
    CHECK_MISSED = "check_missed"


class Verdict(StrEnum):
    CALIBRATION_ACCEPTED = "calibration accepted"
    CALIBRATION_FAILED = "calibration failed"
    CHECK_PASSED = "check passed"
    CHECK_UNSTABLE = "check unstable"
    CHECK_MISSED = "check missed the certificate"
    CALIBRATION_VOID = "config outgrew the calibration"


_CALIBRATED = {
    Verdict.CALIBRATION_ACCEPTED: Standing.VALID,
    Verdict.CALIBRATION_FAILED: Standing.CALIBRATION_FAILED,
    Verdict.CHECK_PASSED: Standing.VALID,
    Verdict.CHECK_UNSTABLE: Standing.CHECK_UNSTABLE,
    Verdict.CHECK_MISSED: Standing.CHECK_MISSED,
    Verdict.CALIBRATION_VOID: Standing.UNCALIBRATED,
}

TRANSITIONS: dict[Standing, dict[Verdict, Standing]] = {
    Standing.UNCALIBRATED: {
        Verdict.CALIBRATION_ACCEPTED: Standing.VALID,
        Verdict.CALIBRATION_FAILED: Standing.UNCALIBRATED,
    },
    Standing.VALID: _CALIBRATED,
    Standing.CALIBRATION_FAILED: _CALIBRATED,
    Standing.CHECK_UNSTABLE: _CALIBRATED,
    # 9.5.3.6: once a check has missed the certificate, only new curves will do.
    Standing.CHECK_MISSED: {
        **dict.fromkeys(Verdict, Standing.CHECK_MISSED),
        Verdict.CALIBRATION_ACCEPTED: Standing.VALID,
        Verdict.CALIBRATION_VOID: Standing.UNCALIBRATED,
    },
}

# The reason for which results are bad in each standing (decision 10). UNCALIBRATED gives none.
BAD_BECAUSE = {
    Standing.CALIBRATION_FAILED: "calibration_failed",
    Standing.CHECK_UNSTABLE: "check_failed",
    Standing.CHECK_MISSED: "check_failed",
}
