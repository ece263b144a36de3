"""Starts one real, headless QGIS for the tests that ask for it."""

import importlib.util
import os
import sys

import pytest

from tests import SHARED

_session = {}
if importlib.util.find_spec("qgis") is None:
    collect_ignore = ["ui/algorithms", "ui/layers", "ui/panel"]


def pytest_report_header():
    return "" if "collect_ignore" not in globals() else "QGIS is absent: its tests are left out."


@pytest.fixture(scope="session")
def plugin(tmp_path_factory):
    from tests.headless import start

    _session["plugin"] = start(tmp_path_factory.mktemp("profiles"))
    return _session["plugin"]


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the folder of reference data, ../shared, is absent")
    return SHARED


def pytest_sessionfinish(exitstatus):
    _session["status"] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure():
    if "plugin" in _session:  # QGIS can crash while Python tears its layers down
        sys.stdout.flush()
        os._exit(_session.get("status", 1))
