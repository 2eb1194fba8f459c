import pytest

from tests.support.journals import MISSED_CHECK, sample
from tests.support.processes import wait_for
from tests.support.served import Served, fetch
from tests.support.servers import VictoriaMetrics
from tests.support.stations import CALIBRATION

NAME = 'линия "1", {a=b}'


def test_a_real_database_reads_the_metrics_and_a_bad_result_has_no_values(tmp_path, launch):
    database = launch(VictoriaMetrics(tmp_path))
    with Served(tmp_path, CALIBRATION + sample(), {"streams": {"1": {"name": NAME}}}) as served:
        good = served.request("/metrics").text
        served.inject(MISSED_CHECK + sample())
        bad = served.request("/metrics").text

    fetch(f"{database.url}/api/v1/import/prometheus", good.encode())
    samples = [line for line in good.splitlines() if not line.startswith("#")]
    wait_for(lambda: len(database.export('{station="north"}')) == len(samples), "every sample")
    (ethane,) = database.export('pgcd_component{component="ethane"}')
    assert (ethane["metric"]["stream"], ethane["metric"]["unit"]) == (NAME, "mol %")
    assert ethane["values"] == [pytest.approx(5)]

    assert 'quality="bad"} 1.0' in bad
    assert 'name="check_failed",severity="high"} 1.0' in bad
    assert "pgcd_component" not in bad
    assert "pgcd_property" not in bad
