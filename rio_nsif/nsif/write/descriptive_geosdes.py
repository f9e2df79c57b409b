"""Add the boundary, accuracy, source and attribute GeoSDEs, and the pictures that they name."""

from collections.abc import Collection, Sequence
from pathlib import Path

from rio_nsif.biif.draft import Draft
from rio_nsif.biif.extension import Tre
from rio_nsif.nsif.geosde import sources
from rio_nsif.nsif.geosde.accuracy import accuracy_tres
from rio_nsif.nsif.geosde.attributes import unexplained
from rio_nsif.nsif.geosde.boundary import boundary_tre
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.tres import replace_tres
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.nsif.write.placement import add_auxiliary, set_corners
from rio_nsif.nsif.write.representation import storable
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.reports.errors import UsageError


def add_geosdes(
    draft: Draft,
    frame: Frame | None,
    parts: Sequence[ImagePart],
    job: Job[NsifProfile],
    encoder: ImageEncoder,
    wanted: Collection[str],
) -> None:
    description, notes = job.product.description, job.notes
    category = parts[0].segment.value("ICAT")
    pictures = _pictures(draft, job, encoder) if "SOURCB" in wanted else {}
    for segment, layer in parts:
        tres: list[Tre | None] = []
        if frame and layer.georeference:
            if "BNDPLB" in wanted:
                tres.append(boundary_tre(frame, layer, job.run.threads, notes))
            if "ACCPOB" in wanted:
                tres += accuracy_tres(frame, layer.georeference, description.accuracy, notes)
            if "SNSPSB" in wanted:
                tres += sources.sensor_tres(frame, layer, description, notes)
            if "SOURCB" in wanted:
                tres += sources.map_tres(frame, layer, description, pictures, notes)
        if "FACCBB" in wanted:
            if category == "MATR":
                _check_codes(layer, job)
            tres.append(sources.attributes_tre(description.attributes, notes))
        replace_tres(segment.tres, list(filter(None, tres)))


def _check_codes(layer: Layer, job: Job[NsifProfile]) -> None:
    messages = list(unexplained(layer, job.product.description.attributes, job.run.threads))
    if messages and job.profile.digest:
        raise UsageError(f"{'; '.join(messages)}; IIF needs one for every code")
    for message in messages:
        job.notes(message)


def _pictures(
    draft: Draft, job: Job[NsifProfile], encoder: ImageEncoder
) -> dict[Path, tuple[str, Layer]]:
    description = job.product.description
    listed = [(description.map.colour_patch, "PAT", "PATCH")]
    for source in description.sources:
        listed += [(path, "LEG", "LEGEND") for path in source.legends]
        listed += [(inset.file, "MAP", "INSET") for inset in source.insets]
    pictures = {}
    for path, category, stem in listed:
        if path and path not in pictures:
            layer = job.picture(path, description.security)
            if "alpha" in layer.roles:
                layer = layer.picked([n for n, r in enumerate(layer.roles, 1) if r != "alpha"])
            layer = storable(layer, job.run.threads, job.notes)
            part = encoder.plain().parts(layer, category)[0]
            set_corners(part, {})
            pictures[path] = add_auxiliary(draft, part.segment, stem), layer
    return pictures
