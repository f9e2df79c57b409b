"""Cut a SICD so that it is still one. Only its size, its first pixel and its corners change."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.file_to_draft import drafted
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.files.xml import find_all, serialised
from rio_nsif.geo.georeference import Georeference, corner_centres
from rio_nsif.nsif.copy import chips, overlays
from rio_nsif.nsif.copy.plan import CopyPlanner
from rio_nsif.nsif.copy.polygons import POLYGON_TAGS
from rio_nsif.nsif.copy.recode import drop_tres
from rio_nsif.nsif.edit.segments import remove
from rio_nsif.nsif.profile import CopyJob
from rio_nsif.nsif.segments import pick_image, raster_size
from rio_nsif.nsif.write import defaults
from rio_nsif.pixels.window import Window
from rio_nsif.profiles.sicd.claims import claim_of, segment_names
from rio_nsif.profiles.sicd.document import Sicd, usable_sicd
from rio_nsif.profiles.sidd.copy import replace_xml
from rio_nsif.profiles.sidd.outline import set_corner_points, set_numbers
from rio_nsif.profiles.sidd.write_nitf import set_corners
from rio_nsif.reports.errors import ReadError
from rio_nsif.tre.registry import LOCATION_TAGS


def stays_a_sicd(job: CopyJob) -> bool:
    """Whether a copy cuts or splits a SICD's own samples, in a NITF file."""
    selection, claim = job.request.selection, claim_of(job.file)
    if not claim or selection._replace(window=None).reshapes:
        return False
    if job.profile.dialect is not Dialect.NITF_2_1 or job.profile.digest:
        return False
    sicd, parts = usable_sicd(claim.document.read()), pick_image(job.file, selection.image)
    if sicd is None or len(find_all(sicd.root, "GeoData/ImageCorners/*")) != 4:
        return False
    return parts == claim.segments and (sicd.cols, sicd.rows) == raster_size(parts)


def chipped(sicd: Sicd, window: Window, position: Georeference | None) -> Sicd:
    """`position` is the window's. ValidData counts in the full image, and so stays."""
    if position is None:
        raise ReadError("nothing places it, so a chip's corners cannot be given")
    (col, row, width, height), root = window, copy.deepcopy(sicd.root)
    first = {"FirstRow": sicd.first_row + row, "FirstCol": sicd.first_col + col}
    set_numbers(find_all(root, "ImageData")[0], NumRows=height, NumCols=width, **first)
    set_corner_points(root, position.to_ground(*corner_centres(width, height), None))
    return Sicd(serialised(root))


class SicdChipPlanner(CopyPlanner):
    def _chosen_image(self, group: Sequence[ParsedSegment]) -> None:
        draft, claim, size = self._draft, claim_of(self.file), raster_size(group)
        window = self.selection.window or (0, 0, *size)
        assert claim
        job = self.job_for(group, self.stated, self.request)
        encoder, encoding = self._encoder(job, group[0]), self.request.encoding
        if encoding.compress in (None, "none") and not encoding.blocksize:
            fixed = {"NPPBH": 0, "NPPBV": 0, "IMODE": "P"}
            encoder = replace(encoder, chosen=fixed | encoder.chosen)
        old = [drafted(draft, each) for each in group]
        parts = self._swap(old, job, encoder)
        new = [part.segment for part in parts]
        sicd = Sicd(claim.document.read())
        if self.selection.window:
            sicd = chipped(sicd, window, job.product.layer.georeference)
            self.notes("the SICD XML is rewritten with the chip's size, first pixel and corners")
            replace_xml(drafted(draft, claim.document.des), sicd.data)
        for segment, name in zip(new, segment_names(len(new)), strict=True):
            cause = "it places the old segment; the XML places the new one"
            drop_tres(segment, (*LOCATION_TAGS, *POLYGON_TAGS), cause, self.notes)
            segment.fields["IID1"] = name
        chips.link_to_full_image(parts, window[:2], size, job)
        set_corners(new, sicd.root)
        remove(draft, old[1:])
        overlays.keep_overlays(draft, new, (window[1], window[0]), self.notes)
        overlays.make_room(draft, new)
        overlays.close_gaps(draft)
        defaults.attach_in_order(new)
