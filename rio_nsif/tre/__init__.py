"""Layouts of tagged record extensions, and their registry."""
