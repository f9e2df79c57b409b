"""From a product to a planned file, and that to bytes."""
