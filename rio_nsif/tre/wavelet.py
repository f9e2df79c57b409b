"""The TRE that describes a JPEG 2000 codestream's layers."""

from rio_nsif.fields import Integer, Real, Record, Repeat, When

J2KLRA = Record(
    "JPEG 2000 layers",
    Integer("ORIG", 1, "Layout: 0 NPJE, 2 EPJE, 4 TPJE, 6 LPJE, 8 other; odd if parsed", default=0),
    Integer("NLEVELS_O", 2, "Wavelet levels in the original", maximum=32),
    Integer("NBANDS_O", 5, "Bands in the original", maximum=16384),
    Integer("NLAYERS_O", 3, "Layers in the original", minimum=1),
    Repeat(
        "layers",
        "NLAYERS_O",
        Integer("LAYER_ID", 3, "Layer, from 0"),
        Real("BITRATE", 9, "Bits a sample up to this layer", places=6, signed=False),
    ),
    When(
        "ORIG is odd",
        lambda values: (values["ORIG"] or 0) % 2,
        Integer("NLEVELS_I", 2, "Wavelet levels in this image", maximum=32),
        Integer("NBANDS_I", 5, "Bands in this image", maximum=16384),
        Integer("NLAYERS_I", 3, "Layers in this image", minimum=1),
    ),
    clause="BPJ2K01.10 Table 8-3",
)
