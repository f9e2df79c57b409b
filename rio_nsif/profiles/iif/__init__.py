"""DIGEST IIF: NSIF restricted by Annex D."""
