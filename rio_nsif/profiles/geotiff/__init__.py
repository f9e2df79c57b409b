"""What every TIFF profile shares: streaming pages out, the banner, and the rules of structure."""

__all__: list[str] = []
