"""Atomic writes and spreadsheet-safe CSV."""

import os

import pytest

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import csv_text, ensure_writable, write_atomically, write_result


def test_parents_are_made_and_permissions_are_the_usual(tmp_path):
    write_atomically(tmp_path / "a" / "b.txt", "é")
    (tmp_path / "plain").touch()
    assert (tmp_path / "a" / "b.txt").read_bytes() == "é".encode()
    assert (tmp_path / "a" / "b.txt").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "r.json", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"r\.json: No space left"):
        write_result(tmp_path / "r.json", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.json": "old"}


def test_earlier_results_are_kept(tmp_path):
    kept = [write_result(tmp_path / "r.json", text) for text in "aabc"]
    assert kept == [None, None, tmp_path / "r.1.json", tmp_path / "r.2.json"]
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["a", "b", "c"]


def test_a_file_in_the_way_is_found_early(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="out"):
        ensure_writable(tmp_path / "out")


def test_text_stays_text_and_numbers_stay_numbers():
    assert csv_text(["a"], [["=1+1", "+1", "-x", "@a", -1.5, None]]) == "a\n'=1+1,'+1,'-x,'@a,-1.5,\n"
