"""What a SIDD says of the collection that its SICD came from."""

from dataclasses import dataclass
from importlib import import_module

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from rio_nsif.files.text import root_name
from rio_nsif.files.xml import Element, find_all, text_at
from rio_nsif.geo.georeference import Georeference, wgs84
from rio_nsif.geo.sensor import to_ecef
from rio_nsif.product.layer import Product
from rio_nsif.profiles.sicd.document import Sicd
from rio_nsif.profiles.sicd.sensor import SicdSensor
from rio_nsif.profiles.sidd.document import numbers
from rio_nsif.profiles.sidd.elements import Maker
from rio_nsif.profiles.sidd.measurement import resolution_on

_POLARISATIONS = {"V", "H", "RHC", "LHC", "OTHER"}


@dataclass(frozen=True)
class Collection:
    sicd: Sicd
    radar: SicdSensor

    def describe(self, make: Maker, part: Element, product: Element, grid: Georeference) -> None:
        """Complete the Collection and the Product of ExploitationFeatures."""
        root, information = self.sicd.root, part[0]
        if self.sicd.name:
            part.set("identifier", self.sicd.name)
        if mode := text_at(root, "CollectionInfo/RadarMode/ModeID"):
            find_all(information, "RadarMode")[0].append(make(":ModeID", mode))
        information.append(
            make("CollectionDuration", *numbers(root, "Timeline", "CollectDuration"))
        )
        widths, steps = np.transpose(
            [numbers(root, f"Grid/{axis}", "ImpRespWid", "SS") for axis in ("Row", "Col")]
        )
        information.append(make.numbers("Resolution", ("Range", "Azimuth"), widths))
        both = (text_at(root, "ImageFormation/TxRcvPolarizationProc") or "").split(":")
        if len(both) == 2 and set(both) <= _POLARISATIONS:
            sides = map(make, ("TxPolarization", "RcvPolarization"), both)
            information.append(make("Polarization", *sides))
        own = Georeference(wgs84(), self.radar, (self.sicd.cols, self.sicd.rows), "SICD")
        product.append(make.pair("Resolution", resolution_on(grid, own, widths / steps).round(6)))
        self._add_angles(make, part, product, grid)

    def _add_angles(self, make: Maker, part: Element, product: Element, grid: Georeference) -> None:
        cols, rows = np.array([[0, 0, 1], [0, 1, 0]]) + np.divide(grid.size, 2)[:, None]
        x, y = grid.to_ground(cols, rows, wgs84())
        centre, *others = to_ecef(x, y, self.radar.level(None))
        axes = [(each - centre) / np.linalg.norm(each - centre) for each in others]
        time = self.radar.times(*self.radar.backward(x[0], y[0], None))
        antenna = (polyval(time, terms) for terms in (self.radar.track, polyder(self.radar.track)))
        with np.errstate(all="ignore"):
            found = import_module("sarkit.sidd").compute_angles(
                centre, *antenna, *axes, convention="2.0"
            )

        def angle(name: str, tag: str = "") -> Element | None:
            """An angle to a direction that does not exist is left out."""
            degrees, least = round(float(getattr(found, name)), 6), 0 if name == "Azimuth" else -180
            return (
                make(tag or name, round((degrees - least) % 360 + least, 6))
                if degrees == degrees
                else None
            )

        def cast(name: str) -> Element | None:
            size, way = round(float(getattr(found, f"{name}Magnitude")), 6), angle(name, ":Angle")
            return None if way is None else make(name, way, make(":Magnitude", size))

        part.append(make("Geometry", *map(angle, ("Azimuth", "Slope", "Squint", "Graze", "Tilt"))))
        casts = map(cast, ("Shadow", "Layover"))
        part.append(make("Phenomenology", *casts, *map(angle, ("MultiPath", "GroundTrack"))))
        if (north := angle("North")) is not None:
            product.append(north)


def collection_of(product: Product) -> Collection | None:
    data = next((each for each in product.documents if root_name(each) == "SICD"), None)
    return Collection(sicd := Sicd(data), SicdSensor(sicd)) if data else None
