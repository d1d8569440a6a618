"""LibreOffice and Chromium, as the readers of reports."""

import os
import shutil
import subprocess

from tests.support import unavailable


def _run(names, *arguments):
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        unavailable(f"{names[0]} is not on the PATH: install it to check the reports")
    command = [program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600, check=True)


def libreoffice(workbooks, folder, suffix="xlsx"):
    """Open each workbook, and save it again in the folder."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", suffix, "--outdir", folder]
    _run(["soffice", "libreoffice"], profile, *convert, *workbooks)


def chromium(page, folder):
    """The page's DOM once it has loaded, and the lines of its console."""
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--allow-file-access-from-files", "--enable-logging=stderr", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    names = ["chromium", "chromium-browser", "google-chrome"]
    done = _run(names, *flags, f"--user-data-dir={folder / 'profile'}", page.as_uri())
    return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]
