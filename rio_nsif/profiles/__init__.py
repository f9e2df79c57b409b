"""How each profile is read, written and checked."""

__all__: list[str] = []
