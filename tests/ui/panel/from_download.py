"""Runs inside a QGIS desktop that lacks the plugin, and installs it as the README says."""

import pyplugin_installer

from tests.clicks import adjust, trigger

pyplugin_installer.instance().installFromZipFile(f"{globals()['FOLDER']}/download.zip")
trigger("Load example")
assert adjust().startswith("Fails: 1 suspect")
