import os
import stat
import subprocess
import sys

import pytest

from recency.errors import RunError
from recency.outputs import write_atomically


def in_a_process(path, before="", **options):
    program = (
        "import os, pathlib; from recency.outputs import write_atomically\n"
        f"{before}\nwrite_atomically(pathlib.Path({str(path)!r}), b'new')"
    )
    return subprocess.run([sys.executable, "-c", program], **options)


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    (file := tmp_path / "file").write_bytes(b"old")
    file.chmod(0o640)
    (link := tmp_path / "link").symlink_to(file)
    write_atomically(link, b"new")
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode)) == (b"new", 0o640)
    assert link.is_symlink()
    assert set(tmp_path.iterdir()) == {file, link}


def test_what_is_no_regular_file_is_written_to_and_stays(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, b"new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)
    assert pipe.is_fifo()


def test_standard_output_may_be_a_pipe_or_a_file_that_is_added_to(tmp_path):
    assert in_a_process("/dev/stdout", capture_output=True).stdout == b"new"
    (file := tmp_path / "file").write_bytes(b"old ")
    with file.open("ab") as output:
        in_a_process("/dev/stdout", stdout=output, check=True)
    assert file.read_bytes() == b"old new"


@pytest.mark.parametrize("unnamed_files", [True, False])
def test_a_killed_run_leaves_the_old_file_and_no_lasting_draft(tmp_path, unnamed_files):
    (file := tmp_path / "a[1].json").write_bytes(b"old")
    (live := tmp_path / ".a[1].json.1.tmp").touch()
    kill = "os.fsync = lambda _: os.kill(os.getpid(), 9)" + (
        "" if unnamed_files else "; del os.O_TMPFILE"
    )
    assert in_a_process(file, kill).returncode == -9
    assert file.read_bytes() == b"old"
    write_atomically(file, b"new")
    assert set(tmp_path.iterdir()) == {file, live}


def test_a_failed_write_names_the_file(tmp_path):
    with pytest.raises(RunError, match=r"Cannot write .*absent"):
        write_atomically(tmp_path / "absent" / "file", b"new")
