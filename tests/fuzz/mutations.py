"""Damage that knows where the fields are. Blind changes seldom give a number that still parses."""

import struct

_WORDS = b"nan inf 1e308 1e-320 -1 -0 0.5 1e15 1e-9 90 -90 180 360 1e99".split()
_CODES = b"NC NM C1 M1 C3 M3 C4 M4 C5 M5 C8 M8 I1 B P R S G D U N C SI INT LOCG LEG DTEM".split()
_CODES += b"XHD UDHD UDID IXSHD SXSHD TXSHD TRE_OVERFLOW GEO MAP DIG SEC DEG M RGB/LUT".split()
_REALS = 0.0, -1.0, 1e-320, 1e308, -1e308, float("inf"), float("nan")


def _text(old, random):
    size, small = len(old), random.randrange(random.choice([3, 10, 70]))
    near = int(old) + random.randint(-12, 12) if old.isdigit() and size < 20 else small
    return random.choice(
        [
            *(random.choice(b"09 -\0\xff").to_bytes() * size for _ in range(3)),
            *(b"%0*d" % (size, n) for n in (small, near, -small, random.randrange(10**12))),
            b"9" * (size - 1) + b"8",
            random.choice(_WORDS).rjust(size),
            random.choice(_CODES).ljust(size),
        ]
    )


def _binary(old, random):
    size, order = len(old), random.choice(["big", "little"])
    if size == 8 and random.random() < 0.7:
        return struct.pack("<d", random.choice(_REALS))
    near = int.from_bytes(old, order) + random.randint(-4, 4)
    number = random.choice([0, -1, random.randrange(20), near, 1 << random.randrange(8 * size)])
    return (number % 256**size).to_bytes(size, order)


def mutated(data, spans, random):
    """`data` with a few of its `spans` changed, each an offset and a length; at times cut too."""
    for _ in range(random.choice([1, 1, 2, 3])):
        anywhere = random.randrange(len(data) + 1), random.choice([1, 2, 4])
        at, size = random.choice(spans) if spans and random.random() < 0.9 else anywhere
        if old := data[at : at + size]:
            new = (_text if all(32 <= byte < 127 for byte in old) else _binary)(old, random)
            data = data[:at] + new[-len(old) :] + data[at + len(old) :]
    return data[: random.randrange(len(data) + 1)] if random.random() < 0.05 else data
