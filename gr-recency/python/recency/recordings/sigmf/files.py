"""Which files make up a SigMF recording. None of them lies outside the metadata's folder."""

import json
from itertools import islice
from pathlib import Path

from recency.errors import InputError
from recency.recordings.iq.format import find_format

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"

_SAMPLE_SUFFIXES = ("", ".iq", ".raw", ".bin", ".dat", ".data", ".wav", ".cfile", ".complex")
_SEARCHED_FILES = 1000
_SEARCHED_BYTES = 2**16


def bare_name(owner: str, name: str) -> str:
    """Check that metadata names a file beside itself."""
    if name in ("", ".", "..") or any(mark in name for mark in "/\\\0"):
        raise InputError(
            f"{owner} names {name!r}, but may only name a file in its own folder. "
            "Put the file there, and name it without a path."
        )
    return name


def beside(owner: Path, name: str) -> Path:
    """The file that `owner` names."""
    path = owner.with_name(bare_name(str(owner), name))
    if not path.is_file():
        raise InputError(f"{owner} names {name!r}, and there is no such file beside it.")
    if path.resolve().parent not in (owner.parent.resolve(), owner.resolve().parent):
        raise InputError(
            f"{owner} names {name!r}, a link that leaves its folder. To follow it, replay {path}."
        )
    return path


def data_file(meta: Path, dataset: str | None) -> Path:
    """The samples that a metadata file describes, given its `core:dataset`."""
    usual = meta.with_suffix(DATA)
    renamed = dataset and not meta.with_name(bare_name(str(meta), dataset)).exists()
    if dataset and not (renamed and usual.is_file()):
        return beside(meta, dataset)
    if usual.is_file():
        return usual
    found = [path for path in sorted(meta.parent.iterdir()) if _could_be_data(path, meta)]
    if not found:
        raise InputError(f"{meta} holds only metadata, and there is no {usual.name} beside it.")
    if len(found) > 1:
        names = " or ".join(path.name for path in found[:3])
        raise InputError(f"{meta} may describe {names}. Give the data file instead.")
    return found[0]


def _could_be_data(path: Path, meta: Path) -> bool:
    holds_samples = path.suffix.lower() in _SAMPLE_SUFFIXES or find_format(path.suffix) is not None
    namesake = path.name == meta.stem or (path.stem == meta.stem and holds_samples)
    return namesake and path.is_file()


def sidecar(data: Path) -> Path | None:
    """The metadata file that describes a data file, if there is one."""
    if data.suffix == DATA and data.with_suffix(META).is_file():
        return data.with_suffix(META)
    namesakes = (data.parent / (stem + META) for stem in (data.name, data.stem))
    for meta in namesakes:
        unclaimed = meta.is_file() and not meta.with_suffix(DATA).exists()
        if unclaimed and _could_be_data(data, meta) and _dataset(meta) in (None, data.name):
            return meta
    others = sorted(islice(data.parent.glob(f"*{META}"), _SEARCHED_FILES))
    return next((m for m in others if _mentions(m, data.name) and _dataset(m) == data.name), None)


def _dataset(meta: Path) -> str | None:
    """The file that the metadata names, unless that has been renamed since."""
    from recency.recordings.sigmf.metadata import load

    dataset = load(meta)[0].dataset
    return dataset if dataset and meta.with_name(bare_name(str(meta), dataset)).exists() else None


def _mentions(meta: Path, name: str) -> bool:
    try:
        if not meta.is_file():
            return False
        with meta.open("rb") as file:
            head = file.read(_SEARCHED_BYTES)
    except OSError:
        return False
    text = head.decode(json.detect_encoding(head), "replace")
    return f'"{name}"' in text or json.dumps(name) in text
