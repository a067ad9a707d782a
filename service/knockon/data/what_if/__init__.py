"""Edits to a copy of a month: another capital, other exposures, merged banks."""
