"""A client that openapi-python-client generates from the served schema, used against the demo."""

import datetime as dt
import importlib
import io
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.faults import survey

pytestmark = pytest.mark.waits
CONFIGURATION = Path(__file__).parents[2] / "docs" / "client-generator.yml"


class Generated:
    def __init__(self, server):
        self.models = importlib.import_module("remanent_client.models")
        self.types = importlib.import_module("remanent_client.types")
        make = importlib.import_module("remanent_client").AuthenticatedClient
        self.client = make(server.url, server.token, httpx_args={"trust_env": False}, raise_on_unexpected_status=True)

    def call(self, operation, *arguments, **options):
        module = importlib.import_module(f"remanent_client.api.{operation}")
        return module.sync_detailed(*arguments, client=self.client, **options).parsed


def generate(server, folder):
    with server.open("/api/v1/schema/?format=json", headers={"Authorization": f"Bearer {server.token}"}) as response:
        (folder / "schema.json").write_bytes(response.read())
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--path", "schema.json", "--meta", "none"]
    options = ["--config", CONFIGURATION, "--output-path", "remanent_client", "--fail-on-warning"]
    subprocess.run([*command, *options], cwd=folder, check=True)


def test_a_generated_client_reads_the_demo_and_adds_to_it(start_server, tmp_path, monkeypatch):
    server = start_server("--demo")
    generate(server, tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    api = Generated(server)
    server.wait_until_idle()
    with api.client:
        reads_every_list(api, tmp_path / "remanent_client" / "api")
        reads_every_kind_of_result(api)
        writes(api, server)


def reads_every_list(api, folder):
    lists = [path for path in folder.glob("*/*_list.py") if path.stem == f"{path.parent.name}_list"]
    assert len(lists) > 30
    for path in lists:
        page = api.call(f"{path.parent.name}.{path.stem}", page_size=20)
        assert len(page.results) == min(page.count, 20), path.stem
        if page.results and path.with_stem(f"{path.parent.name}_retrieve").exists():
            first = page.results[0].id
            assert api.call(f"{path.parent.name}.{path.parent.name}_retrieve", first).id == first


def reads_every_kind_of_result(api):
    latest = {each.kind: each.id for each in api.call("analyses.analyses_list").results if each.status == "done"}
    assert latest.keys() >= {"thinning", "pipeline", "availability", "operating-life"}
    for kind, pk in latest.items():
        result = api.call("analyses.analyses_retrieve", pk).result
        assert type(result).__name__ == f"{kind.title().replace('-', '')}AnalysisResult"


def writes(api, server):
    models = api.models
    rows = [models.PatchedEquipmentRequest(external_id="erp-1", tag="GEN-1", in_service_on=dt.date(2001, 2, 3))]
    assert api.call("equipment.equipment_upsert_create", body=rows).created == 1
    [item] = api.call("equipment.equipment_list", external_id="erp-1").results
    cleared = models.PatchedEquipmentRequest(in_service_on=None)
    assert api.call("equipment.equipment_partial_update", item.id, body=cleared).in_service_on is None
    refusal = api.call("equipment.equipment_create", body=models.EquipmentRequest(tag="gen-1"))
    assert "already" in refusal["__all__"][0]

    day = models.CampaignRequest(equipment=models.ExternalIdRequest("erp-1"), date=dt.date(2005, 1, 1))
    campaign = api.call("campaigns.campaigns_create", body=day)
    assert campaign.equipment == item.id
    api.call("campaigns.campaigns_destroy", campaign.id)
    assert api.call("campaigns.campaigns_list", equipment=item.id).count == 0

    text = survey("GEN-1", cmls=3).encode()
    file = api.types.File(io.BytesIO(text), "survey.csv")
    request = models.NewUploadRequest(file=file, kind=models.NewUploadRequestKind.READINGS)
    upload = api.call("uploads.uploads_create", body=request)
    server.settled(upload.id)
    api.call("uploads.uploads_commit_create", upload.id)
    server.settled(upload.id)
    assert api.call("readings.readings_list", equipment=item.id, cursor="start").count == 6
    assert api.call("uploads.uploads_file_retrieve", upload.id).payload.read() == text

    order = models.OrderRequest(kind=models.OrderRequestKind.THINNING, equipment=item.id)
    analysis = api.call("analyses.analyses_create", body=order)
    server.finished(analysis.id)
    result = api.call("analyses.analyses_retrieve", analysis.id).result
    assert len(result.cmls.additional_keys) == 3
