"""From a path that a user gave to the files that make up its recording."""

from dataclasses import dataclass
from pathlib import Path

from recency.errors import InputError
from recency.recordings.iq import gnuradio_meta, portapack
from recency.recordings.sigmf import files as sigmf_files
from recency.recordings.sigmf.files import COLLECTION, DATA, META


@dataclass(frozen=True)
class Files:
    """The file that holds the content, and whichever describes it."""

    data: Path
    sigmf_meta: Path | None = None
    gnuradio_header: Path | None = None
    portapack_notes: Path | None = None


def find_files(path: Path) -> list[Files]:
    """Either file of a pair finds the other. Only a SigMF collection gives several recordings."""
    if not path.exists():
        path = _with_sigmf_suffix(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the recordings in it.")
    if not path.is_file():
        return [Files(path)]
    if path.suffix == COLLECTION:
        from recency.recordings.sigmf.reader import collection_members

        return [_from_metadata(meta) for meta in collection_members(path)]
    if path.suffix == META:
        return [_from_metadata(path)]
    if path.suffix == ".hdr":
        if not path.with_suffix("").is_file():
            raise InputError(f"{path} holds only headers, and there is no {path.stem} beside it.")
        path = path.with_suffix("")
    path = portapack.samples_file(path) or path
    sidecars = (
        sigmf_files.sidecar(path),
        gnuradio_meta.header_file(path),
        portapack.notes_file(path),
    )
    return [Files(path, *sidecars)]


def _with_sigmf_suffix(path: Path) -> Path:
    """`--record NAME` is replayed as NAME."""
    for suffix in (META, ".sigmf", DATA):
        if (whole := path.with_name(path.name + suffix)).is_file():
            return whole
    raise InputError(f"There is no file {path}.")


def _from_metadata(meta: Path) -> Files:
    from recency.recordings.sigmf.metadata import load

    return Files(sigmf_files.data_file(meta, load(meta)[0].dataset), meta)
