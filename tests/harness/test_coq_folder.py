"""Writing a Coq project loses nothing of the user's, and leaves nothing stale of ours."""

import os

import pytest

from harness import coq_folder

FIRST = {"Makefile": "all:\n", "Kept.v": "Check 1.\n", "Old.v": "Check 2.\n"}
SECOND = {"Makefile": "all:\n", "Kept.v": "Check 1.\n", "New.v": "Check 3.\n"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_second_project_replaces_the_first_and_spares_other_files(tmp_path):
    coq_folder.write(tmp_path, FIRST)
    for name in ("Old.vo", "Kept.vo", "Mine.v", "Mine.vo", "notes.txt"):
        (tmp_path / name).touch()
    (tmp_path / "Folder.v").mkdir()
    os.utime(tmp_path / "Kept.v", (0, 0))

    coq_folder.write(tmp_path, SECOND)
    assert contents(tmp_path).keys() == {*SECOND, "Kept.vo", "Mine.v", "Mine.vo", "notes.txt"}
    assert (tmp_path / "New.v").read_text().startswith("Check 3.\n(* Written by epsa")
    assert (tmp_path / "Kept.v").stat().st_mtime == 0


@pytest.mark.parametrize("name", ["New.v", "Kept.v", "Makefile", "GNUmakefile", "_CoqProject"])
def test_a_users_file_in_the_way_stops_everything(name, tmp_path):
    coq_folder.write(tmp_path, FIRST)
    path = tmp_path / name
    before_edit = path.read_text() if path.exists() else ""
    path.write_text("My own line.\n" + before_edit)
    before = contents(tmp_path)

    with pytest.raises(ValueError, match=f"{name} is in the way"):
        coq_folder.write(tmp_path, SECOND)
    assert contents(tmp_path) == before


def test_an_old_file_that_the_user_edited_stays(tmp_path):
    coq_folder.write(tmp_path, FIRST)
    with (tmp_path / "Old.v").open("a") as stream:
        stream.write("Check 4.\n")
    coq_folder.write(tmp_path, SECOND)
    assert (tmp_path / "Old.v").read_text().endswith("Check 4.\n")


@pytest.mark.parametrize("make_obstacle", [os.mkdir, lambda path: os.symlink("nowhere", path)])
def test_a_folder_or_a_broken_link_is_in_the_way_too(make_obstacle, tmp_path):
    make_obstacle(tmp_path / "Kept.v")
    with pytest.raises(ValueError, match=r"Kept\.v is in the way"):
        coq_folder.write(tmp_path, FIRST)
