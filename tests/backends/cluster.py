"""Acting on the test cluster as its operator."""

import contextlib
import json

from tests.helpers import OPENSEARCH
from tools import peers


def admin(method, path, body=None):
    with contextlib.closing(peers.Http(int(OPENSEARCH.partition(":")[2]))) as http:
        status, reply, _ = http.send(
            method, path, body and json.dumps(body), content_type="application/json"
        )
    assert status < 300, reply
    return json.loads(reply)


def alias(ds):
    return ds._indexed.config.index.cluster.index_name


def index_of(ds):
    (name,) = admin("GET", f"/_alias/{alias(ds)}")
    return name
