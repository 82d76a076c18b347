"""Schemathesis, seeded, against the served document."""

import subprocess
import sys

from tests.support.samples import facility, phone, resident

CONFIGURATION = """
[dictionaries.areas]
values = ["豊国下", "水上", "全域", "港地区"]

[parameters]
"body.areas[*]" = {{ dictionary = "areas", probability = 0.9 }}
"path.id" = "{issuance_id}"
"""


def test_no_generated_request_gets_a_5xx_or_a_reply_outside_the_document(idle_office, tmp_path):
    office = idle_office
    office.add(resident(1), facility("見本の施設", phone(1)))
    configuration = CONFIGURATION.format(issuance_id=office.post(channels=None)["id"])
    (tmp_path / "schemathesis.toml").write_text(configuration, "utf-8")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{office.url}/openapi.json"),
        *("--header", f"Authorization: Bearer {office.token}", "--checks", checks),
        *("--seed", "1", "--max-examples", "40", "--phases", "examples,coverage,fuzzing"),
        *("--generation-database", "none", "--suppress-health-check", "all"),
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    assert len(office.get("/v1/issuances")["items"]) > 1, "no generated issuance got past validation"
