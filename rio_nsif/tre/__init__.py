"""Layouts of tagged record extensions, and their registry."""

__all__: list[str] = []
