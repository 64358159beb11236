"""Real files and a real pseudo-terminal."""

import os

import pytest
from broker import until

from wrsn_charger.gateway.lines import LineReader


@pytest.fixture
def follow():
    """Starts a reader. Its `heard(count)` waits for so many lines in all, and returns them."""
    readers = []

    def start(path, baud=9600):
        reader = LineReader(str(path), baud)
        reader.arrivals = []

        def heard(count):
            until(lambda: reader.arrivals.extend(reader.take(10**6)) or len(reader.arrivals) >= count)
            return [arrival.data.decode() for arrival in reader.arrivals]

        reader.heard = heard
        readers.append(reader)
        reader.start()
        return reader

    yield start
    for reader in readers:
        reader.close()


def by_rename(path, text):
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


def in_place(path, text):
    path.write_text(text)


@pytest.mark.parametrize("replace", [by_rename, in_place])
@pytest.mark.parametrize("count", [2, 5000])
def test_a_longer_copy_gives_only_its_new_lines_and_a_new_log_all(follow, tmp_path, replace, count):
    path, old = tmp_path / "log", [f"a,{k}" for k in range(count)]
    path.write_text("\n".join([*old, "b,"]))
    reader = follow(path)
    reader.heard(count)
    replace(path, "\n".join([*old, "b,1", "b,2", ""]))
    assert reader.heard(count + 2) == [*old, "b,1", "b,2"]
    assert [arrival.written_s is None for arrival in reader.arrivals] == [False] * count + [True] * 2
    new = ["a,0", *(f"c,{k}" for k in range(count + 9))]
    replace(path, "\n".join([*new, ""]))
    assert reader.heard(count + 2 + len(new))[count + 2 :] == new


def test_a_new_log_that_so_far_is_the_beginning_of_the_old_is_read(follow, tmp_path):
    path = tmp_path / "log"
    path.write_text("id,soc\na,9\n")
    reader = follow(path)
    reader.heard(2)
    in_place(path, "id,soc\n")
    assert reader.heard(3) == ["id,soc", "a,9", "id,soc"]


def test_a_file_that_is_gone_for_a_while_is_an_error_and_then_goes_on(follow, tmp_path):
    path = tmp_path / "log"
    path.write_text("a,1\n")
    reader = follow(path)
    reader.heard(1)
    with path.open("a") as file:
        file.write("a,2\n")
    path.unlink()
    until(lambda: "No such file" in reader.problem)
    by_rename(path, "a,1\na,2\na,3\n")
    assert reader.heard(3) == ["a,1", "a,2", "a,3"]
    assert not reader.problem


def test_a_named_pipe_outlives_its_writers(follow, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = follow(tmp_path / "pipe")
    for count in (1, 2):
        (tmp_path / "pipe").write_text("a,1\n")
        assert reader.heard(count) == ["a,1"] * count


def test_a_named_pipe_loses_no_line_of_writers_that_follow_closely(follow, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = follow(tmp_path / "pipe")
    lines = [f"a,{number}" for number in range(3000)]
    for line in lines:
        (tmp_path / "pipe").write_text(f"{line}\n")
    assert reader.heard(len(lines)) == lines


def test_a_named_pipe_is_followed_to_a_file_that_takes_its_name(follow, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = follow(tmp_path / "pipe")
    with (tmp_path / "pipe").open("w") as writer:
        writer.write("a,1")
        (tmp_path / "log").write_text("b,2\n")
        (tmp_path / "log").replace(tmp_path / "pipe")
    assert reader.heard(2) == ["a,1", "b,2"]


def test_reading_pauses_while_too_much_waits(follow, tmp_path):
    (tmp_path / "log").write_text("a,1\n" * 300_000)
    reader = follow(tmp_path / "log")
    until(lambda: reader.is_full)
    first = reader.take(10**6)
    assert len(first) < 150_000
    assert len(first) + len(reader.heard(300_000 - len(first))) == 300_000


def test_the_first_line_after_each_opening_of_a_port_may_be_cut(follow, tmp_path):
    pytest.importorskip("serial")
    reader = follow(tmp_path / "port")
    for count in (2, 4):
        until(lambda: reader.problem)
        mote, port = os.openpty()
        os.write(mote, b"1")
        (tmp_path / "port").symlink_to(os.ttyname(port))
        until(lambda: not reader.problem)
        os.write(mote, b"2,5.0\r\n12,4.0\r\n1")
        reader.heard(count)
        (tmp_path / "port").unlink()
        os.close(mote)
        os.close(port)
    assert [(arrival.data, arrival.may_be_cut) for arrival in reader.arrivals] == [
        (b"2,5.0", True),
        (b"12,4.0", False),
    ] * 2


def test_a_refused_baud_rate_is_a_problem(follow):
    pytest.importorskip("serial")
    mote, port = os.openpty()
    reader = follow(os.ttyname(port), baud=2**40)
    assert f"does not open at {2**40} baud" in until(lambda: reader.problem)
    os.close(mote)
    os.close(port)
