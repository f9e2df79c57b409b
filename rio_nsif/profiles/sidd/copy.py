"""Copy a SIDD file, with its products stored anew, cut or picked. All else keeps its bytes."""

from collections.abc import Sequence

from rio_nsif.biif import codes
from rio_nsif.biif.draft import DraftSegment, Held
from rio_nsif.biif.file_to_draft import drafted
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields.values import editable
from rio_nsif.files.xml import parse_xml
from rio_nsif.nsif.copy import chips, overlays
from rio_nsif.nsif.copy.plan import CopyPlanner
from rio_nsif.nsif.copy.polygons import POLYGON_TAGS
from rio_nsif.nsif.copy.recode import drop_tres
from rio_nsif.nsif.edit.segments import remove
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.segments import raster_size
from rio_nsif.nsif.write import defaults
from rio_nsif.nsif.write.images import ImageEncoder
from rio_nsif.product.description import Description
from rio_nsif.product.job import Job
from rio_nsif.product.request import Encoding, Request
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.contents import chip_of, legends_on
from rio_nsif.profiles.sidd.document import Sidd
from rio_nsif.profiles.sidd.nitf_rules import is_wavelet
from rio_nsif.profiles.sidd.products import Group, group_of, groups_of
from rio_nsif.profiles.sidd.read import legends_of
from rio_nsif.profiles.sidd.write_nitf import attach, polygon_of, set_corners, sidd_encoder
from rio_nsif.tre.registry import LOCATION_TAGS
from rio_nsif.tre.xml_content import XML_SUBHEADER


class SiddCopyPlanner(CopyPlanner):
    def _encoder(self, job: Job[NsifProfile], image: ParsedSegment) -> ImageEncoder:
        encoder = super()._encoder(job, image)
        is_elevation = image.fields["ICAT"] == tables.ELEVATION
        return encoder if is_elevation else sidd_encoder(encoder, job.product.layer)

    def _drop_others(self, chosen: Sequence[ParsedSegment]) -> None:
        """A product's legends and XML go with it, and the one that stays becomes the first."""
        draft = self._draft
        super()._drop_others(chosen)
        for product in groups_of(self.file):
            if product.segments != chosen:
                for each in [*product.legends, *(d.des for d in [product.document] if d)]:
                    remove(draft, [drafted(draft, each)])
                    self.notes(f"{each} is left out, with its product")
            elif product.number != 1:
                _name([drafted(draft, each) for each in (*chosen, *product.legends)], 1)
                draft.fields["FTITLE"] = drafted(draft, chosen[0]).fields["IID2"]
        overlays.close_gaps(draft)

    def _chosen_image(self, group: Sequence[ParsedSegment]) -> None:
        self._store(group, self.request)

    def _other_image(self, group: Sequence[ParsedSegment]) -> None:
        self._store(group, self.request._replace(selection=self.selection._replace(window=None)))

    def _store(self, group: Sequence[ParsedSegment], request: Request) -> None:
        encoding = request.encoding
        if product := group_of(self.file, group):
            resplit = encoding.segment_bytes and len(group) > 1
            if (
                request.selection.window
                or resplit
                or any(self._is_recoded(each, request) for each in group)
            ):
                wavelet = is_wavelet(group[0]) and not encoding.segment_bytes
                compress = encoding.compress or ("jpeg2000" if wavelet else "none")
                encoding = encoding._replace(compress=compress)
                self._store_product(product, request._replace(encoding=encoding))
        elif encoding.compress == "none":  # legends and elevation are never compressed by us
            for image in (each for each in group if each.fields["IC"] not in codes.UNCOMPRESSED):
                plain = Request(encoding=Encoding(compress="none"))
                self._recode([image], self.job_for([image], Description(), plain))

    def _store_product(self, product: Group, request: Request) -> None:
        draft, first, window = self._draft, product.segments[0], request.selection.window
        job = self.job_for(product.segments, Description(), request)
        old = [drafted(draft, each) for each in product.segments]
        parts = self._swap(old, job, self._encoder(job, first))
        if not window and len(old) == len(parts) == 1:
            return
        assert product.document
        sidd, new = Sidd(product.document.read()), [part.segment for part in parts]
        size = raster_size(product.segments)
        if window:
            sidd = chip_of(sidd, size, window, self.file.name, self.notes)
            replace_xml(drafted(draft, product.document.des), sidd.data)
        for segment in new:
            cause = "it places the old segment; the XML places the new one"
            drop_tres(segment, (*LOCATION_TAGS, *POLYGON_TAGS), cause, self.notes)
        if window or len(parts) > 1:
            chips.link_to_full_image(parts, (window or (0, 0))[:2], size, job)
        set_corners(new, sidd.root)
        remove(draft, old[1:])
        overlays.make_room(draft, new)
        overlays.close_gaps(draft)
        defaults.attach_in_order(new)
        legends = [drafted(draft, each) for each in product.legends]
        _name([*new, *legends], 1 if request.selection.image else product.number)
        placed = legends_on(window, legends_of(self.file, product), self.notes)
        for segment, legend in zip(legends, placed, strict=True):
            attach(segment, legend, new)


def _name(segments: Sequence[DraftSegment], product: int) -> None:
    for number, segment in enumerate(segments, 1):
        segment.fields["IID1"] = tables.segment_name(product, number)


def replace_xml(des: DraftSegment, data: bytes) -> None:
    des.payload = Held(data)
    if len(subheader := des.fields.get("DESSHF", b"")) == tables.XML_SUBHEADER_SIZE:
        fields = editable(XML_SUBHEADER.parse(subheader).values, raw=True)
        des.fields["DESSHF"] = XML_SUBHEADER.build(
            fields | {"DESSHLPG": polygon_of(parse_xml(data))}
        )
