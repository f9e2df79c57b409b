"""Copy a SIDD file, with its products stored anew, cut or picked. All else keeps its bytes."""

from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif import codes
from rio_nsif.biif.draft import DraftSegment, Held
from rio_nsif.biif.file import Segment
from rio_nsif.biif.redraft import drafted
from rio_nsif.fields.values import editable
from rio_nsif.options import Options
from rio_nsif.product.description import Description
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif import finish
from rio_nsif.profiles.nsif.carry import chips, display
from rio_nsif.profiles.nsif.carry.plan import Carry
from rio_nsif.profiles.nsif.carry.polygons import POLYGON_TAGS
from rio_nsif.profiles.nsif.carry.recode import drop_tres
from rio_nsif.profiles.nsif.editing.segments import remove
from rio_nsif.profiles.nsif.images import Storage
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.document import Sidd
from rio_nsif.profiles.sidd.gather import chip_of, legends_on
from rio_nsif.profiles.sidd.nitf_rules import is_wavelet
from rio_nsif.profiles.sidd.parts import Group, group_of, groups_of
from rio_nsif.profiles.sidd.read import legends_of
from rio_nsif.profiles.sidd.write_nitf import attach, polygon_of, set_corners, sidd_storage
from rio_nsif.tre.registry import LOCATION_TAGS


class SiddCarry(Carry):
    def _storage(self, job: Job, image: Segment) -> Storage:
        storage = super()._storage(job, image)
        is_elevation = image.fields["ICAT"] == tables.ELEVATION
        return storage if is_elevation else sidd_storage(storage, job.product.layer)

    def _drop_others(self, chosen: Sequence[Segment]) -> None:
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
        display.close_gaps(draft)

    def _chosen_image(self, group: Sequence[Segment]) -> None:
        self._store(group, self.options)

    def _other_image(self, group: Sequence[Segment]) -> None:
        self._store(group, replace(self.options, window=None))

    def _store(self, group: Sequence[Segment], options: Options) -> None:
        if product := group_of(self.file, group):
            resplit = options.segment_bytes and len(group) > 1
            if options.window or resplit or any(map(self._is_recoded, group)):
                wavelet = is_wavelet(group[0]) and not options.segment_bytes
                compress = options.compress or ("jpeg2000" if wavelet else "none")
                self._store_product(product, replace(options, compress=compress))
        elif options.compress == "none":  # legends and elevation are never compressed by us
            for image in (each for each in group if each.fields["IC"] not in codes.UNCOMPRESSED):
                plain = Options(compress="none", threads=options.threads)
                self._recode([image], self.job_for([image], Description(), plain))

    def _store_product(self, product: Group, options: Options) -> None:
        draft, first, window = self._draft, product.segments[0], options.window
        job = self.job_for(product.segments, Description(), options)
        old = [drafted(draft, each) for each in product.segments]
        parts = self._swap(old, job, self._storage(job, first))
        if not window and len(old) == len(parts) == 1:
            return
        assert product.document
        sidd, new = Sidd(product.document.read()), [part.segment for part in parts]
        size = first.fields["NCOLS"], sum(each.fields["NROWS"] for each in product.segments)
        if window:
            sidd = chip_of(sidd, size, window, self.file.name, self.notes)
            _replace_xml(drafted(draft, product.document.des), sidd)
        for segment in new:
            cause = "it places the old segment; the XML places the new one"
            drop_tres(segment, (*LOCATION_TAGS, *POLYGON_TAGS), cause, self.notes)
        if window or len(parts) > 1:
            chips.link_to_full_image(parts, (window or (0, 0))[:2], size, job)
        set_corners(new, sidd)
        remove(draft, old[1:])
        display.make_room(draft, new)
        display.close_gaps(draft)
        finish.chain(new)
        legends = [drafted(draft, each) for each in product.legends]
        _name([*new, *legends], 1 if options.image else product.number)
        placed = legends_on(window, legends_of(self.file, product), self.notes)
        for segment, legend in zip(legends, placed, strict=True):
            attach(segment, legend, new)


def _name(segments: Sequence[DraftSegment], product: int) -> None:
    for number, segment in enumerate(segments, 1):
        segment.fields["IID1"] = tables.segment_name(product, number)


def _replace_xml(des: DraftSegment, sidd: Sidd) -> None:
    des.payload = Held(sidd.data)
    if len(subheader := des.fields.get("DESSHF", b"")) == tables.XML_SUBHEADER_SIZE:
        fields = editable(tables.XML_SUBHEADER.parse(subheader).values, raw=True)
        des.fields["DESSHF"] = tables.XML_SUBHEADER.build(
            fields | {"DESSHLPG": polygon_of(sidd.root)}
        )
