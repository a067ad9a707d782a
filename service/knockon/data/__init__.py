"""The Network, its views and edits, and the sources of months."""
