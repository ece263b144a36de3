import os
import stat
from pathlib import Path

import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.formats.files import replacing


def test_a_draft_lies_in_a_folder_with_the_usual_permissions(tmp_path):
    """On Windows a file takes its permissions from the folder that it was made in."""
    (tmp_path / "usual").mkdir()
    with replacing(tmp_path / "result.csv") as draft:
        draft.write_text("new")
        assert draft.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert sorted(path.name for path in tmp_path.iterdir()) == ["result.csv", "usual"]


def test_a_folder_that_refuses_is_asked_once(tmp_path, monkeypatch):
    attempts = []

    def refuse(path, *_, **__):
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    for owner in (os, Path):
        monkeypatch.setattr(owner, "mkdir", refuse)
    with pytest.raises(NetAdjustError, match="Access is denied"), replacing(tmp_path / "a.csv"):
        pass
    assert len(attempts) == 1


def test_a_file_keeps_its_permissions_and_its_links(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.write_text("old")
    real.chmod(0o664)
    link.symlink_to(real)
    with replacing(link) as draft:
        draft.write_text("new")
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o664)
    assert link.is_symlink()
