"""Bandit on the unpacked ZIP, as the plugin repository runs it. Any finding fails."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.tools.package import build_zip

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        shutil.unpack_archive(build_zip(Path(folder)), folder)
        command = [sys.executable, "-m", "bandit", "--quiet", "--recursive", "netadjust"]
        sys.exit(subprocess.run(command, cwd=folder, check=False).returncode)
