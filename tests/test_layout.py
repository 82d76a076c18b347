import re
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "gateway"


def test_only_the_outbox_writes_deliveries():
    writes = re.compile(r"deliveries\.(insert|update|delete)\(|insert_rows\(\S+ (tables\.)?deliveries")
    writers = {path.parent.name for path in SOURCE.rglob("*.py") if writes.search(path.read_text("utf-8"))}
    assert writers == {"outbox"}
