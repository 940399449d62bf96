from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from tests.system import specs
from tests.system.servers import api_client
from tests.system.waiting import submit


def test_metrics_count_the_work_and_the_requests(idle_client):
    idle_client.get(submit(idle_client, specs.sweep()))
    families = text_string_to_metric_families(idle_client.get("/metrics").text)
    samples = {(found.name, *found.labels.values()): found.value for family in families for found in family.samples}
    assert samples["epiphase_experiments", "queued"] == samples["epiphase_tasks", "waiting"] == 1
    assert samples["epiphase_workers",] == 0
    assert samples["epiphase_request_seconds_count", "GET", "/v1/experiments/{id}", "200"] == 1


def test_without_a_broker_the_api_is_not_ready_but_accepts_work(settings, tmp_path):
    with api_client(settings.model_copy(update={"broker_url": f"redis+socket://{tmp_path}/none"})) as client:
        assert "broker" in client.get("/readyz").json()["detail"]
        assert client.get(submit(client, specs.sweep())).json()["status"] == "queued"


def test_without_a_database_the_api_is_alive_but_not_ready(lab_settings, tmp_path):
    with api_client(lab_settings.model_copy(update={"database_url": f"postgresql:///x?host={tmp_path}"})) as client:
        statuses = [client.get(path).status_code for path in ("/healthz", "/readyz", "/v1/experiments")]
        assert statuses == [200, 503, 503]


def test_the_api_stops_being_ready_when_the_schema_moves_on(idle_client, engine):
    assert idle_client.get("/readyz").json() == {"status": "ok", "workers": 0}
    with engine.begin() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    assert idle_client.get("/readyz").status_code == 503
