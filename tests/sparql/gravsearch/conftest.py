import pytest

from tests.helpers import config, load
from tests.sparql.gravsearch.shop import DATA, FIELDS, STORED
from textindex import assemble


@pytest.fixture(scope="module", params=["one graph", "union and rules"])
def shop(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    if request.param == "one graph":
        path, data = config(folder, fields=FIELDS), DATA
    else:
        rules = 'tx:rules ( [ tx:reason "all" ] )'
        path = config(folder, store="tdb2:unionDefaultGraph true", index=rules)
        schema, _, things = DATA.removeprefix(STORED).partition(":m1 a")
        data = f"{STORED} :schema {{ {schema} }} :things {{ :m1 a {things} }}"
    with assemble(path) as ds:
        yield load(ds, data)
