"""A stored result reads as it did when it was fresh."""

import base64
import json
import zlib

import pytest

from knockon.cli.overview import overview
from knockon.surveillance.runs.outputs import Output, unpack_output
from tests.support.every_analysis import NAMES, results


@pytest.mark.parametrize("name", NAMES)
def test_the_finding_the_names_and_the_labels_survive(name):
    result = results(name)[-1][1]
    stored = unpack_output(Output.of(result).packed)
    assert overview(stored) == overview(result)
    assert stored.figures == result.figures


def test_one_that_the_first_release_stored_has_a_finding_too():
    result = results("firm-shock")[0][1]
    body = json.loads(zlib.decompress(base64.b64decode(Output.of(result).packed)))
    del body["names"], body["summary"]["not_due"], body["provenance"]["currency"], body["provenance"]["unit"]
    stored = unpack_output(base64.b64encode(zlib.compress(json.dumps(body).encode())).decode())
    assert stored.finding.startswith("The default of") and result.finding.startswith(stored.finding)
