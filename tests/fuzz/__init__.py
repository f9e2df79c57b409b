"""Fuzz our parsers: `python -m tests.fuzz TARGET --seconds N`. Only the runner needs atheris."""
