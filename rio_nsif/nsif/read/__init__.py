"""From a parsed file to a product: pixels, position and description."""
