"""What a later interface has broken of an earlier one.

A mapping must keep its keys, a list its members, and a default or anything else its value. Whatever a caller passes is
under a key ``takes``: there, what is new must be optional, and what was ``required`` may become optional.
"""


def breaks(kept, now, path=()):
    """One line for each thing that went or changed."""
    place = " > ".join(path)
    if isinstance(kept, dict) and isinstance(now, dict):
        if "fails with" in now:
            return [f"{place}: fails with {now['fails with']}"]
        found = _newly_required(kept, now, place)
        for key, value in kept.items():
            if key in now:
                found += breaks(value, now[key], (*path, key))
            elif (key, value) != ("required", True):
                found.append(f"{place}: {key} is gone")
        return found
    if isinstance(kept, list) and isinstance(now, list) and path[-1:] != ("default",):
        return [f"{place}: {member} is gone" for member in kept if member not in now]
    return [] if kept == now else [f"{place}: was {kept}, is now {now}"]


def _newly_required(kept, now, place):
    if "takes" not in kept:
        return []
    return [
        f"{place}: {name} is now required"
        for name, facts in now.get("takes", {}).items()
        if facts.get("required") and not kept["takes"].get(name, {}).get("required")
    ]
