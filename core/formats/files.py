"""Reading text of unknown encoding, and writing files so that a failure spoils nothing."""

from __future__ import annotations

import codecs
import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from ..errors import NetAdjustError
from ..language import tr

LARGEST_FILE = 2**31  # bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content. One that is missing, unreadable or too large is refused."""
    try:
        if not path.is_file():
            raise NetAdjustError(tr("There is no file “{path}”. Check its name.", path=path))
        if path.stat().st_size > LARGEST_FILE:
            raise NetAdjustError(
                tr(
                    "“{path}” is larger than 2 GB, the most that is read. Is it the right file?",
                    path=path,
                )
            )
        return path.read_bytes()
    except OSError as error:
        raise NetAdjustError(
            tr("“{path}” cannot be read: {reason}.", path=path, reason=error.strerror)
        ) from None


def unicode_text(data: bytes) -> str | None:
    """The text, if the bytes are in one of the Unicode encodings."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:2000]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        return None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of ``path`` once the block has succeeded."""
    try:
        target = Path(os.path.realpath(path))  # through a link, not in its place
        if target.is_dir():
            raise IsADirectoryError(0, tr("it is a folder"))
        # Not by mkdtemp: on Windows its folder is private to the owner, and so is a file moved out
        # of it; and where it may not write, it tries name after name.
        folder = target.with_name(f".netadjust-{uuid.uuid4().hex}")
        folder.mkdir(parents=True)
        try:
            yield folder / target.name
            if target.exists():
                shutil.copymode(target, folder / target.name)
            os.replace(folder / target.name, target)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise NetAdjustError(
            tr(
                "“{path}” cannot be written: {reason}. Close it, or choose another place.",
                path=path,
                reason=error.strerror,
            )
        ) from None


def same_file(one: Path, other: Path) -> bool:
    """Through links, and whatever the letter case, which most desktops ignore."""
    if os.path.realpath(one).casefold() == os.path.realpath(other).casefold():
        return True
    try:
        return one.samefile(other)
    except OSError:
        return False
