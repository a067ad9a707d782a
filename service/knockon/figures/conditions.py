"""Conditions on the parameters of a run: when a figure is given, or when another parameter counts."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self


@dataclass(frozen=True)
class When:
    """Holds if each named parameter has its value, where None is "not set". ``~`` gives the opposite.

    >>> str(given("defaults", "shock")), str(setting(horizon="long")), str(~setting(funding_shortfall=0))
    ('with defaults or shock', 'with horizon=long', 'with funding_shortfall other than 0')
    >>> given("defaults", "shock").holds({"defaults": None, "shock": 0.0})
    True
    """

    values: tuple[tuple[str, Any], ...]
    negated: bool = False

    def holds(self, parameters: Mapping[str, Any]) -> bool:
        return all(parameters.get(name) == value for name, value in self.values) != self.negated

    def __invert__(self) -> Self:
        return replace(self, negated=not self.negated)

    def __str__(self) -> str:
        unset = [name for name, value in self.values if value is None]
        chosen = [(name, json.dumps(value).strip('"')) for name, value in self.values if value is not None]
        if self.negated:
            return f"with {' or '.join([*unset, *(f'{name} other than {value}' for name, value in chosen)])}"
        parts = [f"with {name}={value}" for name, value in chosen]
        return " and ".join([*parts, f"without {' or '.join(unset)}"] if unset else parts)


def setting(**values: Any) -> When:
    return When(tuple(values.items()))


def without(*names: str) -> When:
    return setting(**dict.fromkeys(names))


def given(*names: str) -> When:
    """Holds if any of these parameters is set."""
    return ~without(*names)


# No parameter has these names, so neither holds for a single run.
OVER_MONTHS = given("months")
ALONG_SWEEP = given("sweep")
