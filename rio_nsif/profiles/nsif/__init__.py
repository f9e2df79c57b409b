"""NSIF 01.00 and NITF 02.10, with the GeoSDEs that both may carry."""

__all__: list[str] = []
