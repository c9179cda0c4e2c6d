"""Files saved in each released format must keep their meaning."""

import json

from symderiv import check, derive, load
from tests.support import ROOT

V1 = ROOT / "tests" / "formats" / "v1"


def keys(data, path=()):
    if isinstance(data, dict):
        return {key for name, value in data.items() for key in {(*path, name), *keys(value, (*path, name))}}
    return {key for item in data for key in keys(item, path)} if isinstance(data, list) else set()


def test_format_1_models_and_claims_open_whole():
    audit = check(load(V1 / "study"))
    assert [finding.verdict for finding in audit] == [finding.id.split("_")[0] for finding in audit]
    assert len(audit) >= 5


def test_results_keep_every_key_of_format_1(tmp_path):
    saved = json.loads((V1 / "results.json").read_text())
    assert keys(saved) - keys(derive(V1 / "study", tmp_path, pdf=False).data) == set()
