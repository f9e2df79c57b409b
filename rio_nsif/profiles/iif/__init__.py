"""DIGEST IIF: NSIF restricted by Annex D."""

__all__: list[str] = []
