"""The TRE that lists what has been done to an image's pixels (STDI-0002)."""

from functools import partial

from rio_nsif.fields import Date, Integer, Real, Record, Repeat, Text, When
from rio_nsif.fields.kinds import Field

_text = partial(Text, blank=True)
_flag = partial(Integer, default=0, maximum=1)
# A detail may be blank for a moment, so that its flag can be set first.
_amount = partial(Real, signed=False, minimum=0, blank="tolerated")
_choice = partial(Integer, minimum=-1, blank="tolerated")


def _step(flag: Field, *details: Field) -> tuple[Field, When]:
    return flag, When(f"{flag.name} is 1", lambda values: values[flag.name] == 1, *details)


HISTOA = Record(
    "Softcopy history",
    _text("SYSTYPE", 20, "Sensor"),
    _text("PC", 12, "Compressions before the file was made"),
    _text("PE", 4, "Enhancement before the file was made"),
    Integer("REMAP_FLAG", 1, "1 if the system's own remap was applied", blank=True),
    Integer("LUTID", 2, "Data mapping; 0 for none", default=0),
    Integer("NEVENTS", 2, "Processing events", minimum=1),
    Repeat(
        "events",
        "NEVENTS",
        Date("PDATE", 14, "When the processing was done", hyphens=True),
        _text("PSITE", 10, "Where it was done"),
        _text("PAS", 10, "Software"),
        Integer("NIPCOM", 1, "Comments"),
        Repeat("comments", "NIPCOM", _text("IPCOM", 80, "Comment", justified=False)),
        Integer("IBPP", 2, "Significant bits before", minimum=1),
        _text("IPVTYPE", 3, "Sample type before"),
        _text("INBWC", 10, "Compression or expansion before"),
        Integer("DISP_FLAG", 1, "Readiness for display", blank=True),
        *_step(
            _flag("ROT_FLAG", 1, "1 if rotated"),
            _amount("ROT_ANGLE", 8, "Degrees clockwise", maximum=360),
        ),
        *_step(
            Integer("ASYM_FLAG", 1, "1 if pixels were made square", maximum=1, blank=True),
            _amount("ZOOMROW", 7, "Magnification of rows"),
            _amount("ZOOMCOL", 7, "Magnification of columns"),
        ),
        _flag("PROJ_FLAG", 1, "1 if projected"),
        *_step(
            _flag("SHARP_FLAG", 1, "1 if sharpened"),
            _choice("SHARPFAM", 2, "Family of the kernel; -1 for a custom one"),
            _choice("SHARPMEM", 2, "Member of that family"),
        ),
        *_step(
            _flag("MAG_FLAG", 1, "1 if magnified"),
            _amount("MAG_LEVEL", 7, "Magnification"),
        ),
        *_step(
            _flag("DRA_FLAG", 1, "1 if stretched evenly, 2 if locally", maximum=2),
            _amount("DRA_MULT", 7, "Factor of the stretch"),
            Real("DRA_SUB", 5, "Value subtracted", places=0, blank="tolerated"),
        ),
        *_step(
            _flag("TTC_FLAG", 1, "1 if a tonal curve was applied"),
            _choice("TTCFAM", 2, "Family of the curve; -1 for a custom one"),
            _choice("TTCMEM", 2, "Member of that family"),
        ),
        _flag("DEVLUT_FLAG", 1, "1 if a device's look-up table was applied"),
        Integer("OBPP", 2, "Significant bits after", minimum=1),
        _text("OPVTYPE", 3, "Sample type after"),
        _text("OUTBWC", 10, "Compression or expansion after"),
    ),
    clause="STDI-0002 Appendix L",
)
