"""Small text files as editors and spreadsheets save them, and TOML checked against a struct."""

import codecs
import difflib
import logging
import re
import sys
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import msgspec.inspect

from recency.errors import InputError
from recency.units import quote

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

log = logging.getLogger(__name__)

MAX_FILE_BYTES = 2**22
MAX_NESTING = 32

T = TypeVar("T")

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FENCE = re.compile(r"^```.*", re.MULTILINE)
_COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z/0]+[!?])|//|%|```|sep=)")
_TYPE_WORDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


def detect_encoding(head: bytes) -> str:
    """The codec for text that starts with `head`: by its byte-order mark, or its zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    pairs = len(head) // 2
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if pairs and high.count(0) > 0.7 * pairs:
            return encoding
    return "utf-8"


def decode(data: bytes, encoding: str = "utf-8") -> str:
    """Decode text. What is not the UTF-8 it should be is taken as Windows' Western code page."""
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")


def read_text(path: str | Path) -> str:
    """Read a whole settings file, in whatever encoding, with its lines ending in a newline."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is over {MAX_FILE_BYTES >> 20} MB, too large for a file of settings. "
            "Is it a recording?"
        )
    encoding = detect_encoding(data[:4096])
    text = decode(data, encoding).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. From a spreadsheet, save it as CSV.")
    if encoding == "utf-8" and not data.startswith(text.encode()):
        log.warning(f"{path} is not UTF-8, and is read as Windows-1252. Names may look wrong.")
    text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\xa0", " ")
    return _FENCE.sub("", re.sub(r"\r{0,2}\n|\r", "\n", text))


def is_comment(line: str) -> bool:
    """Whether a line of CSV is marked as not being data. #N/A and #REF! are cells, not marks."""
    return bool(_COMMENT.match(line))


def is_total(cell: str) -> bool:
    """Whether a cell labels one of the rows that a spreadsheet's user adds under the data."""
    return cell.strip(" :").lower() in ("total", "totals", "sum", "mean", "average")


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was probably meant, if there is one."""
    names = {name.lower(): name for name in known}
    word = word.lower()[:100]
    close = difflib.get_close_matches(word, names, n=1) or [
        name for name in names if len(word) > 2 and name.startswith(word)
    ]
    return names[close[0]] if close else None


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that names what was probably meant, or else all that could have been."""
    meant = closest(word, known)
    return f"Did you mean {meant}?" if meant else f"Known are: {', '.join(known)}."


def check_version(path: str | Path, version: object, newest: int) -> None:
    """Refuse a file from a later release, before its new keys are taken for mistakes."""
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{path} is in version {version} of its format, and this release reads up to "
            f"version {newest}. Upgrade gr-recency."
        )


def load_toml(path: str | Path, struct_type: type[T], newest_version: int = 1) -> T:
    """Read a TOML file into a msgspec struct or a dataclass.

    A key that the struct lacks is refused, at any depth, and so is a top-level `version` above
    `newest_version`.
    """
    return parse_toml(read_text(path), path, struct_type, newest_version)


def parse_toml(text: str, path: str | Path, struct_type: type[T], newest_version: int = 1) -> T:
    """As `load_toml`, for text that has been read from `path` already."""
    document = _document(text, path)
    check_version(path, document.get("version"), newest_version)
    _check_keys(document, [msgspec.inspect.type_info(struct_type)], path, ())
    try:
        return msgspec.convert(document, struct_type)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {_plain(str(error))}") from error


def _document(text: str, path: str | Path) -> dict[str, Any]:
    try:
        document: dict[str, Any] = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        place = re.search(r"\(at line (\d+), column \d+\)", str(error))
        if not place:
            raise InputError(f"{path} is not valid TOML: {error}.") from error
        line = text.split("\n")[int(place[1]) - 1]
        cause = str(error)[: place.start()].strip()
        raise InputError(
            f"{path}, line {place[1]}, is not valid TOML: {quote(line)}. {_cure(line, cause)}."
        ) from error
    return document


def _cure(line: str, cause: str) -> str:
    value = line.partition("#")[0].partition("=")[2].strip()
    if re.search("[\u2018-\u201f]", value):
        return 'Use straight quotes (")'
    if re.fullmatch(r"-?\d+,\d+", value):
        return f"Write decimals with a point: {value.replace(',', '.')}"
    if re.fullmatch(r"true|false", value, re.IGNORECASE) and not value.islower():
        return f"Write {value.lower()} in lower case"
    if re.fullmatch(r"[\w./+ -]{1,40}", value) and re.search(r"[A-Za-z]", value):
        return f'Text, or a number with a unit, goes in quotes: "{value}"'
    return cause


def _check_keys(
    value: object, types: Iterable[msgspec.inspect.Type], path: str | Path, place: tuple[str, ...]
) -> None:
    """Walk a document beside the types that each of its parts may have."""
    if not isinstance(value, dict | list):
        return
    if len(place) > MAX_NESTING:
        raise _too_deep(path)
    options = [option for each in types for option in _options(each)]
    if isinstance(value, list):
        item_types = [each.item_type for each in options if hasattr(each, "item_type")]
        for number, item in enumerate(value):
            _check_keys(item, item_types, path, (*place, f"[{number}]"))
        return
    free = [each.value_type for each in options if isinstance(each, msgspec.inspect.DictType)]
    fields = [field for each in options for field in getattr(each, "fields", ())]
    known = [field.encode_name for field in fields]
    known += [tag for each in options if (tag := getattr(each, "tag_field", None))]
    for key, item in value.items():
        if fields and not free and key not in known:
            where = f" in {''.join(place).lstrip('.')}" if place else ""
            raise InputError(f"{path}: unknown key {quote(key)}{where}. {suggestion(key, known)}")
        item_types = free + [field.type for field in fields if field.encode_name == key]
        _check_keys(item, item_types, path, (*place, f".{key}"))


def _options(info: msgspec.inspect.Type) -> list[msgspec.inspect.Type]:
    if isinstance(info, msgspec.inspect.Metadata):
        return _options(info.type)
    if isinstance(info, msgspec.inspect.UnionType):
        return [option for each in info.types for option in _options(each)]
    return [info]


def _too_deep(path: str | Path) -> InputError:
    return InputError(f"{path} nests lists or tables more than {MAX_NESTING} deep.")


def _plain(message: str) -> str:
    """Put msgspec's complaint in the words of TOML."""
    problem, _, place = message.partition(" - at `$")
    place = place.strip(".`")
    if missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        return f"the key {missing[1]} is missing{' from ' + place if place else ''}."
    if wrong := re.fullmatch(r"Expected `(.*)`, got `(.*)`", problem):
        wanted = [_TYPE_WORDS.get(name, name) for name in wrong[1].split(" | ") if name != "null"]
        return f"{place} must be {' or '.join(wanted)}, not {_TYPE_WORDS.get(wrong[2], wrong[2])}."
    return f"{place + ': ' if place else ''}{problem.rstrip('.')}."
