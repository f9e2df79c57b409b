"""Write a file's payloads out as files of their own."""

from contextlib import ExitStack
from pathlib import Path

from rio_nsif.api.arguments import public
from rio_nsif.files.detect import Source, bytes_of, family_of
from rio_nsif.files.outputs import Outputs, check_target
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.geotiff.damage import read_tiff
from rio_nsif.inspection.payloads import nsif_payloads, tiff_payloads
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.reports.errors import WriteError
from rio_nsif.reports.notes import Notes


@public()
def extract(src: Source, folder: PathLike, *, overwrite: bool = False) -> list[Path]:
    """Text, CGM, DES, RES, TRE and XML payloads, byte for byte, and each graphic as SVG too."""
    data, notes = bytes_of(src), Notes()
    found = list(
        tiff_payloads(read_tiff(data))
        if family_of(data) == "tiff"
        else nsif_payloads(read_nsif(data), notes)
    )
    paths = [Path(folder) / name for name, _ in found]
    for path in paths:
        check_target(path, overwrite=overwrite)
    if not found:
        notes(f"{data.name} holds nothing to extract")
    with ExitStack() as undo:
        _make_folder(Path(folder), undo)
        with Outputs(overwrite=overwrite) as outputs:
            for path, (_, payload) in zip(paths, found, strict=True):
                with outputs.open(path) as out:
                    payload.write(out)
        undo.pop_all()
    notes.publish()
    return paths


def _make_folder(folder: Path, undo: ExitStack) -> None:
    try:
        for each in (*reversed(folder.parents), folder):
            if not each.is_dir():
                each.mkdir(exist_ok=True)
                undo.callback(each.rmdir)
    except OSError as error:
        raise WriteError(f"cannot make the folder: {error.strerror}", name_of(folder)) from error
