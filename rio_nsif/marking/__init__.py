"""Security markings: levels, banners, and their forms in NITF, ISM and TIFF."""
