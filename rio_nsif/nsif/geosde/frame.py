"""State an image's position in GeoSDEs, as exactly as they allow."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from affine import Affine

from rio_nsif.biif.extension import Tre, first_fields
from rio_nsif.geo import digest_codes, models, plain_gdal
from rio_nsif.geo.decode import decode
from rio_nsif.geo.encode import encode
from rio_nsif.geo.georeference import (
    EXACT_PIXELS,
    Georeference,
    amount,
    nearest_turn,
    outer_corners,
    reproject,
    same_plane,
    wgs84,
)
from rio_nsif.geo.igeolo import parse_corners
from rio_nsif.geo.models import AffineModel, Array, Pair, PointModel
from rio_nsif.geo.preference import is_sensor
from rio_nsif.nsif.geosde.system import datum_fields, projection_fields, read_system
from rio_nsif.nsif.tres import make_tre
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.spatial import LENGTH_UNITS, MAPLOB_PLACES, UNITS_PER_DEGREE

_METRIC_UNITS = ("M", "DM", "CM", "MM", "UM", "KM")  # GDAL takes FT for metres
_MOST_PIXELS = 0.95 * EXACT_PIXELS
_MOST_ROUNDED = _MOST_PIXELS / 2  # segments that round opposite ways must still join
_LEAST_METRES = 0.001  # worth a note
_GDAL_MEND = "`nsif vrt` or rio_nsif.open place it exactly"


class Frame:
    """The system in which a file's GeoSDEs are written, for an image with a coordinate system.

    `held` are the TREs that the file's header has already.
    """

    def __init__(self, georeference: Georeference, held: Sequence[Tre] = ()) -> None:
        assert georeference.crs is not None
        self.georeference = georeference
        probes = georeference.to_ground(*models.lattice(*georeference.size, 5), None)
        self.naming = encode(georeference.crs, probes)
        if self.naming.moved_origin and (stated := read_system(held).crs):
            # A file that shifted its northings instead keeps to that, and so keeps its polygons.
            shifted = encode(georeference.crs, probes, may_move_origin=False)
            own = decode(shifted.codes).crs
            self.naming = shifted if own and same_plane(stated, own) else self.naming
        self.gridded = not isinstance(georeference.model, AffineModel | PointModel)
        # D1.2.4 has location grids in arc seconds, so everything else is then in them too.
        self.unit = "M" if self.naming.codes.projection else "SEC" if self.gridded else "DEG"
        self.rectified = self.rectified_tre(georeference) is not None

    @property
    def needs_wkt_text(self) -> bool:
        assert self.georeference.crs is not None
        return not self.naming.restores(self.georeference.crs)

    def header_tres(self) -> list[Tre]:
        codes = self.naming.codes
        if not codes.vertical:
            code, name = self._datum_of_heights()
            codes = replace(codes, vertical=code, vertical_name=name)
        kind = "DIG" if not self.rectified else "MAP" if codes.projection else "GEO"
        tres = [make_tre("GEOPSB", {"TYP": kind, "UNI": self.unit, **datum_fields(codes)})]
        return [*tres, make_tre("PRJPSB", projection_fields(codes))] if codes.projection else tres

    def _datum_of_heights(self) -> tuple[str, str]:
        """For the heights of grids and points. Left blank, a grid's are above the sea (D1.2.4)."""
        model = self.georeference.model
        if is_sensor(self.georeference.source):
            return digest_codes.ELLIPSOIDAL_HEIGHT, digest_codes.ELLIPSOIDAL_HEIGHT_NAME
        if isinstance(model, PointModel) and any(z is not None for z in model.heights):
            return digest_codes.UNKNOWN_DATUM, "Unknown"
        return "", ""

    def stored(self, x: Array, y: Array) -> Pair:
        """Positions in the image's own system, as the GeoSDEs hold them."""
        if self.naming.rescale is not None:
            x, y = models.apply(self.naming.rescale, x, y)
        else:
            x, y = reproject(self.georeference.crs, wgs84(), x, y)
            width, height = self.georeference.size
            middle = self.georeference.to_ground(width / 2, height / 2, wgs84())[0]
            x = nearest_turn(x, np.nan_to_num(middle))
        per_unit = UNITS_PER_DEGREE.get(self.unit, 1.0)
        return x * per_unit, y * per_unit

    def rectified_tre(self, part: Georeference) -> Tre | None:
        """GEOLOB or MAPLOB, if it can hold the grid and GDAL will not misread it."""
        if part.transform is None or self.naming.rescale is None or not self.naming.gdal_reads_it:
            return None
        grid = models.composed(self.naming.rescale, part.transform)
        if grid.a <= 0 or grid.e >= 0:  # GDAL takes these TREs for north-up, whatever IGEOLO says
            return None
        options: list[tuple[str, dict[str, object], float, float]] = []
        if self.unit == "M":
            for unit in _METRIC_UNITS:
                metres = LENGTH_UNITS[unit]
                across, down = round(grid.a / metres), round(-grid.e / metres)
                if 1 <= min(across, down) <= max(across, down) <= 99999:
                    fields = {"UNILOA": unit, "LOD": across, "LAD": down}
                    options.append(("MAPLOB", fields, across * metres, down * metres))
        elif max(abs(grid.f), abs(grid.f + grid.e * part.size[1])) <= 90 - grid.e:
            across, down = round(360 / grid.a), round(-360 / grid.e)
            if 2 <= min(across, down) <= max(across, down) < 10**9 and abs(grid.c) <= 360:
                options.append(("GEOLOB", {"ARV": across, "BRV": down}, 360 / across, 360 / down))
        pixels = np.column_stack(outer_corners(*part.size))
        ground = np.column_stack(models.apply(grid, *pixels.T))

        def error(
            option: tuple[str, dict[str, object], float, float],
            origin: tuple[float, float] = (grid.c, grid.f),
        ) -> float:
            held = Affine(option[2], 0, origin[0], 0, -option[3], origin[1])
            return round(models.misfit(held, pixels, ground), 7)

        best = min(options, key=error, default=None)
        if best is None or error(best) > _MOST_PIXELS:
            return None
        origin = round(grid.c, MAPLOB_PLACES), round(grid.f, MAPLOB_PLACES)
        if best[0] != "MAPLOB" or error(best, origin) > _MOST_ROUNDED:
            origin = grid.c, grid.f  # the position comes before the table's form
        return make_tre(best[0], best[1] | {"LSO": origin[0], "PSO": origin[1]})

    def note_rounding(self, part: Georeference, tre: Tre, notes: Notes) -> None:
        if fields := first_fields([tre], "MAPLOB"):
            x, y = self.stored(*part.to_ground(0, 0, None))
            if np.hypot(x - fields["LSO"], y - fields["PSO"]) >= _LEAST_METRES:
                notes("MAPLOB's origin is rounded to 0.1 m, which moves it under 0.01 pixel")

    def note_origin(self, notes: Notes) -> None:
        """Say how the stored numbers differ from those of the source's own grid."""
        rescale, codes = self.naming.rescale, self.naming.codes
        cause = "DIGEST's false origins are whole and not negative"
        if rescale and max(abs(rescale.c), abs(rescale.f)) >= _LEAST_METRES:
            notes(
                f"{cause}, so the GeoSDEs' eastings and northings differ from the grid's by "
                f"{rescale.c:+.3f} m and {rescale.f:+.3f} m; the place on the earth is the same"
            )
        if self.naming.moved_origin:
            notes(
                f"{cause}, so PRJPSB has YOR {codes.false_origin[1]:.0f} and the latitude of "
                "origin that gives the grid's own northings"
            )

    def note_gdal(self, corners: tuple[str, str] | None, notes: Notes) -> None:
        """Say how plain GDAL will differ from us."""
        whole, codes = self.georeference, self.naming.codes
        if not self.rectified:
            if corners is None:
                cause = "the corners are not on the earth, so plain GDAL cannot place it"
                notes(f"{cause}; {_GDAL_MEND}")
                return
            readings = plain_gdal.from_igeolo(parse_corners(*corners), whole.size)
            cause = "plain GDAL places this file from IGEOLO alone"
        elif codes.datum != "WGE":
            # It keeps the numbers, and reads a datum only beside MAPLOB.
            datum = plain_gdal.datum_of(codes) if self.unit == "M" else None
            move = partial(reproject, whole.crs, self.naming.crs.geodetic_crs)
            model = models.Reprojected(whole.model, move)
            readings = [replace(whole, crs=datum or wgs84(), model=model)]
            cause = f"plain GDAL takes the datum {codes.datum_name} for WGS 84"
            if datum:
                cause = f"plain GDAL moves {codes.datum_name} to WGS 84 by a shift of its own"
        else:
            return
        cols, rows = models.lattice(*whole.size, 9)
        off = [
            whole.distance(cols, rows, wgs84(), seen.to_ground(cols, rows, wgs84()))
            for seen in readings
        ]
        pixels, metres = np.nan_to_num(off).max(axis=(0, 2))
        if pixels > EXACT_PIXELS:
            notes(f"{cause}, up to {amount(pixels, metres)} off; {_GDAL_MEND}")
