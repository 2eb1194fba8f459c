"""The page's words for what `status` names."""

from pgcd.reports.document import Badge

STATES = {
    "uncalibrated": Badge("uncalibrated", "нет градуировки", "bad"),
    "calibrating": Badge("calibrating", "градуировка"),
    "measuring": Badge("measuring", "измерение", "good"),
    "checking": Badge("checking", "суточный контроль"),
    "verifying": Badge("trueness control", "контроль правильности"),
    "failed": Badge("failed", "отказ", "bad"),
    "maintenance": Badge("maintenance", "обслуживание", "uncertain"),
}
STANDINGS = {
    "uncalibrated": Badge("no calibration", "градуировки нет", "bad"),
    "valid": Badge("calibration valid", "градуировка действует", "good"),
    "calibration_failed": Badge("calibration failed", "градуировка не принята", "bad"),
    "check_unstable": Badge("check unstable", "контроль: большой размах", "bad"),
    "check_missed": Badge(
        "check missed the certificate", "контроль: не сходится с паспортом", "bad"
    ),
}
LINKS = {
    "up": Badge("link up", "связь есть", "good"),
    "connecting": Badge("connecting", "подключение", "uncertain"),
    "down": Badge("link down", "нет связи", "bad"),
}
