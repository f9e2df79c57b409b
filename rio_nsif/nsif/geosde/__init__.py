"""Position and description as GeoSDEs, RPC00B and the WKT text."""
