import configparser
import zipfile

import pytest

from netadjust.core.version import VERSION
from tests.tools import package


def packed(folder, *options):
    package.main(["zip", str(folder), *options])
    metadata = configparser.ConfigParser()
    with zipfile.ZipFile(next(folder.iterdir())) as archive:
        metadata.read_string(archive.read("netadjust/metadata.txt").decode())
        return archive.namelist(), metadata["general"]


def test_the_zip_has_the_licence_and_the_version_but_no_tests(tmp_path):
    names, metadata = packed(tmp_path)
    assert "netadjust/LICENSE" in names
    assert not [name for name in names if "/tests/" in name]
    assert metadata["version"] == VERSION


def test_the_publisher_gives_all_four_contacts(tmp_path):
    options = [f"--{name}={name.upper()}" for name in package.CONTACTS]
    _, metadata = packed(tmp_path, *options)
    assert [metadata[name] for name in package.CONTACTS] == list(map(str.upper, package.CONTACTS))
    with pytest.raises(SystemExit):
        packed(tmp_path, *options[1:])
