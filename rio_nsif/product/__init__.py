"""The neutral description of a product, and the --meta file."""
