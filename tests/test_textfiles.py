from contextlib import suppress

import msgspec
import pytest
from hypothesis import given

from recency.errors import InputError
from recency.textfiles import MAX_FILE_BYTES, load_toml
from tests.damage import SEEDED, damaged


class Stage(msgspec.Struct):
    gain_db: float


class Radio(msgspec.Struct):
    name: str
    version: int = 1
    stages: list[Stage] | None = None
    extras: dict[str, str] = {}


TEXT = 'name = "Café"\n\n[[stages]]\ngain_db = 12.5\n\n[extras]\nanything = "goes"\n'


def load(folder, data):
    path = folder / "radio.toml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_toml(path, Radio)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_editors_file_reads_alike(tmp_path, encoding, newline):
    radio = load(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    assert radio == Radio("Café", 1, [Stage(12.5)], {"anything": "goes"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("gain_db", "gian_db"), r"'gian_db' in stages\[0\]. Did you mean gain_db\?"),
        (TEXT.replace("name", "Name"), r"Did you mean name\?"),
        (TEXT.replace("name", "colour"), "Known are: name, version, stages, extras"),
        (TEXT.replace("12.5", "12,5"), "line 4.*with a point: 12.5"),
        (TEXT.replace("12.5", "12dB"), 'in quotes: "12dB"'),
        (TEXT.replace("12.5", '"12"'), r"stages\[0\].gain_db must be a number, not text"),
        (TEXT.replace('"Café"', "\u201cCafé\u201d"), "straight quotes"),
        ("", "name is missing"),
        ("version = 2\nnew_key = 1", "version 2.*Upgrade"),
        ("name = " + "[" * 40 + "]" * 40, "more than 32 deep"),
        ("name = " + "[" * 5000, "nest"),
        ("#" * (MAX_FILE_BYTES + 1), "over 4 MB"),
    ],
    ids=range(12),
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*gone\.toml"):
        load_toml(tmp_path / "gone.toml", Radio)


@SEEDED
@given(data=damaged(TEXT.encode()))
def test_damage_gives_a_struct_or_our_error(tmp_path_factory, data):
    with suppress(InputError):
        assert isinstance(load(tmp_path_factory.getbasetemp(), data), Radio)
