"""GeoTIFF under NGA.IP.0001 version 2.0, with its NMIS metadata."""
