"""The routes and the metrics, from an application that has a stand-in for its database."""

import os
import re
from collections import defaultdict
from functools import cache
from typing import get_type_hints
from unittest.mock import Mock, patch

from prometheus_client.parser import text_string_to_metric_families

from tests.release.modules import find

_KEY = "the-guards-own-key"


@cache
def _application():
    create_app = find("knockon.api", "create_app")
    store = Mock()
    counts = [defaultdict(list, months=0, failing_rules=0)]  # what the metrics count
    store.database.read.side_effect = lambda query, **_: counts if query == "journal/counts" else []
    store.database.disk = None
    with patch.dict(os.environ, KNOCKON_API_KEY=_KEY):
        return create_app(store, get_type_hints(create_app)["settings"].from_environment())


def _get(path):
    response = _application().test_client().get(path, headers={"Authorization": f"Bearer {_KEY}"})
    assert response.status_code == 200, response.text
    return response


def describe_metrics():
    """Each series with its labels. Those of the process are the client library's, and depend on the system."""
    _get("/healthz")  # requests have no series until one is answered
    return {
        sample.name: sorted(sample.labels)
        for family in text_string_to_metric_families(_get("/metrics").text)
        for sample in family.samples
        if sample.name.startswith("knockon") and not sample.name.endswith("_created")
    }


def describe_routes():
    # The map also has the routes that OpenAPI leaves out.
    served = {
        f"{method} {re.sub(r'<(?:[^:>]+:)?([^>]+)>', _in_braces, rule.rule)}": {}
        for rule in _application().url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    documented = describe_document(_get("/openapi.json").json)
    return {route: documented.get(route, {}) for route in sorted(served, key=lambda route: route.split()[::-1])}


def _in_braces(match):
    return f"{{{match[1]}}}"


def describe_document(document):
    return {
        f"{method.upper()} {path}": _operation(operation, document)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }


def _operation(operation, document):
    takes = {
        f"{parameter['in']} {parameter['name']}": _input(parameter["schema"], document, parameter.get("required"))
        for parameter in operation.get("parameters", ())
    }
    for media, content in operation.get("requestBody", {}).get("content", {}).items():
        body = inputs(content.get("schema", {}), document)
        required = any(field.get("required") for field in body["takes"].values())
        takes[f"body {media}"] = {**body, **({"required": True} if required else {})}
    gives = {
        status: {
            media: _fields(content.get("schema", {}), document) for media, content in answer.get("content", {}).items()
        }
        for status, answer in operation["responses"].items()
        # Every refusal has the same fields, so one stands for all.
        if status < "400" or status == "422"
    }
    # Client generators name their methods after the operation.
    return {"operation": operation["operationId"], "role": operation.get("x-role"), "takes": takes, "gives": gives}


def inputs(schema, document):
    """The fields of a JSON Schema, as things that a caller passes."""
    return {
        "takes": {
            name: _input(field, document, name in form.get("required", ()))
            for form in _forms(schema, document)
            for name, field in form.get("properties", {}).items()
        }
    }


def _input(schema, document, required):
    forms = list(_forms(schema, document))
    facts = {"types": sorted({form["type"] for form in forms if "type" in form} - {"null"})}
    choices = [choice for form in forms for choice in form.get("enum", [form["const"]] if "const" in form else [])]
    if choices:
        facts["choices"] = choices
    if required:
        facts["required"] = True
    elif not any("properties" in form for form in forms):
        facts["default"] = schema.get("default")
    fields = inputs(schema, document)
    return facts | (fields if fields["takes"] else {})


def _fields(schema, document):
    """The dotted names of an answer's fields."""
    names = []
    for form in _forms(schema, document):
        for name, field in form.get("properties", {}).items():
            names += [name, *(f"{name}.{inner}" for inner in _fields(field, document))]
    return list(dict.fromkeys(names))


def _forms(schema, document):
    """A schema, its alternatives and its items. References are followed, since the names of models may change."""
    if not isinstance(schema, dict):
        return
    yield schema
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        yield from _forms(target, document)
    alternatives = [part for word in ("anyOf", "oneOf", "allOf") for part in schema.get(word, ())]
    for part in (*alternatives, schema.get("items"), schema.get("additionalProperties")):
        yield from _forms(part, document)
