"""The public interface of whichever Knockon is importable, in JSON's types. ``comparison`` says how to read it."""

from tests.release import commands, http_api, python_names, results, settings
from tests.support.commands import knockon_json

SECTIONS = ("python", "commands", "settings", "analyses", "routes", "metrics", "results")


def describe(section, kept=None):
    """One section. With ``kept``, a release's own, it looks at the names and modes that the release had."""
    match section:
        case "python":
            return python_names.describe(python_names.public_names() if kept is None else kept)
        case "commands":
            return commands.describe()
        case "settings":
            return settings.describe()
        case "routes":
            return http_api.describe_routes()
        case "metrics":
            return http_api.describe_metrics()
        case "analyses":
            return {name: http_api.inputs(schema, schema) for name, schema in _parameter_schemas().items()}
        case "results":
            return results.explore(_parameter_schemas()) if kept is None else results.describe(kept)
    raise ValueError(f"There is no section {section!r}.")


def _parameter_schemas():
    return {entry["name"]: entry["parameters"] for entry in knockon_json("analyses")["items"]}
