"""Sources of bytes, safe outputs, URLs, and text and XML files."""
