"""NSIF or NITF to NSIF or NITF, keeping all that the options do not change."""
