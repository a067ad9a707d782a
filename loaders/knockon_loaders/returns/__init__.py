"""Layouts that others publish, such as COSIF."""
