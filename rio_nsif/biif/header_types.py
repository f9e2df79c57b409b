"""The types of the header fields that the code reads by name, for the type checker alone.

A test holds these names to the layouts. Any other name stays untyped.
"""

from typing import TYPE_CHECKING, Any, Literal, overload

from rio_nsif.fields.values import Values

TextName = Literal[
    "COMRAT", "DECLAS", "DESID", "DESOFLW", "FDT", "FSCLAS", "FSCLSY", "FSCLTX", "FSCODE", "FSCTLH",
    "FSREL", "FTITLE", "IC", "ICAT", "ICOM", "ICORDS", "IDATIM", "IGEOLO", "IID1", "IID2", "IMAG",
    "IMODE", "IREP", "IREPBAND", "ISCLAS", "ISORCE", "ISUBCAT", "ONAME", "OPHONE", "OSTAID",
    "PJUST", "PVTYPE", "RESID", "SCOLOR", "SFMT", "SID", "STYPE", "TEXTID", "TGTID", "TXTDT",
    "TXTFMT"
]  # fmt: skip
NumberName = Literal[
    "ABPP", "CLEVEL", "DESITEM", "DESSHL", "FL", "HL", "IALVL", "IDLVL", "ISYNC", "LALVL", "LCH",
    "LDLVL", "NBANDS", "NBPC", "NBPP", "NBPR", "NCOLS", "NELUT", "NICOM", "NLUTS", "NPPBH", "NPPBV",
    "NROWS", "NUMDES", "TXTALVL", "XBANDS"
]  # fmt: skip
BytesName = Literal[
    "DESSHF", "DLUT", "FBKGC", "LBC", "LTC", "LUTD", "RESSHF"
]  # fmt: skip
LocationName = Literal[
    "ILOC", "LLOC", "SBND1", "SLOC", "SLOC2"
]  # fmt: skip
LoopName = Literal["bands", "comments", "tables"]

if TYPE_CHECKING:

    class Header(Values):
        """A number or a location that is blank or malformed is None; `number` refuses it."""

        @overload
        def __getitem__(self, name: TextName) -> str: ...
        @overload
        def __getitem__(self, name: NumberName) -> int | None: ...
        @overload
        def __getitem__(self, name: BytesName) -> bytes: ...
        @overload
        def __getitem__(self, name: LocationName) -> tuple[int, int] | None: ...
        @overload
        def __getitem__(self, name: LoopName) -> list["Header"]: ...
        @overload
        def __getitem__(self, name: str) -> Any: ...
        def __getitem__(self, name: str) -> Any: ...
        def number(self, name: str) -> int: ...

else:
    Header = Values
