"""The neutral description of a product, and the --meta file."""

__all__: list[str] = []
