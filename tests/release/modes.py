"""The ways of calling an analysis that may change what its result holds. A mode is written as for ``--set``."""

# Values for the parameters that have no choices to go through.
_EXAMPLES = {
    "bad_debt": "0.1",
    "bank": "B01",
    "barriers": "0.8,0.9",
    "budget": "0.1",
    "defaults": "B01",
    "detail": "2",
    "exposure_limits": "0.25",
    "firms": "F001",
    "funding_shortfall": "0.3",
    "ratios": "0.1",
    "sector": "steel",
    "shock": "0.1",
    "since": "2024-04",
    "systemic": "B01",
    "target_defaults": "2",
    "volatility": "0.1",
}
_SERIES = "months=2024-05.."

OTHER_MODES = {
    "paths": ["bank=B01", "bank=B01 direction=in", "bank=B01 simulate=true", "firm=F001 min_share=0"],
    "reconstruct": [
        f"data=full {mode}" for mode in ("method=max-entropy", "method=min-density", "method=ensemble", _SERIES)
    ],
}


def general_modes(name, parameters):
    """What every analysis offers."""
    modes = ["plain", "data=full", _SERIES, "what_if='capital B01 -20%'"]
    modes.append("sweep=bad_debt=0,0.1" if "bad_debt" in parameters else "sweep=consolidate=false,true")
    # explain-change refuses an ensemble.
    if "ensemble" in parameters and name != "explain-change":
        modes.append("data=full ensemble=2")
    return modes


def variants(parameters):
    """Each choice, switch and example, alone and with the things that bring tables of their own."""
    modes = []
    for name, schema in parameters.items():
        if "enum" in schema:
            # GDS needs Neo4j.
            modes += [f"{name}={choice}" for choice in schema["enum"] if choice not in (schema["default"], "gds")]
        elif schema.get("type") == "boolean":
            modes.append(f"{name}={str(not schema['default']).lower()}")
        elif name in _EXAMPLES:
            modes.append(f"{name}={_EXAMPLES[name]}")
    if "defaults" in parameters:
        modes += [f"defaults=B01 {mode}" for mode in modes if not mode.startswith("defaults=")]
    if "scenario" in parameters:
        modes += [f"scenario=all {mode}" for mode in (_SERIES, "measure=cascade", "measure=clearing")]
    return modes
