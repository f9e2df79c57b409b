"""The markers of JPEG (ISO/IEC 10918-1 Table B.1), and the APP6 of MIL-STD-188-198A."""

import struct

SOI, EOI, SOS, DQT, DHT, JFIF, APP6, ADOBE = 0xD8, 0xD9, 0xDA, 0xDB, 0xC4, 0xE0, 0xE6, 0xEE
FRAMES = {*range(0xC0, 0xD0)} - {DHT, 0xC8, 0xCC}
LOSSLESS_FRAMES = (0xC3, 0xC7, 0xCB, 0xCF)
#: Bits, rows, columns and components.
FRAME_FIELDS = struct.Struct(">BHHB")
#: Name, version, IMODE, blocks across and down, colour, bits, class, process, quality, the
#: stream's colour and bits, horizontal and vertical filtering, and flags.
APP6_FIELDS = struct.Struct(">5sHcHH9BH")
APP6_NAME = b"NITF\0"
