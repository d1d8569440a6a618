import hashlib

import pytest

import reserving as rs
from reserving.files import InputFile, write_whole


def test_a_file_is_replaced_and_no_draft_is_left(tmp_path):
    write_whole(tmp_path / "a", b"old")
    write_whole(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_the_input_is_never_overwritten_under_another_name(tmp_path):
    (tmp_path / "a").write_bytes(b"data")
    (tmp_path / "b").hardlink_to(tmp_path / "a")
    source = InputFile.at(tmp_path / "a")
    assert source.sha256 == hashlib.sha256(b"data").hexdigest()
    with pytest.raises(rs.InputError, match="is the input"):
        write_whole(tmp_path / "b", b"report", inputs=[source])


def test_targets_that_cannot_be_written_are_named(tmp_path):
    (tmp_path / "locked").write_bytes(b"old")
    (tmp_path / "locked").chmod(0o444)
    for name, message in ("locked", "read-only"), ("absent/a", "cannot be written"):
        with pytest.raises(rs.InputError, match=message):
            write_whole(tmp_path / name, b"new")
    assert (tmp_path / "locked").read_bytes() == b"old"
