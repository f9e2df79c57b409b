"""SICD: complex radar images, in a plain NITF file with their XML."""
