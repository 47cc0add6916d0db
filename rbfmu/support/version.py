"""The package's version, and the revision of its physics. setup.py runs this file on its own."""

from pathlib import Path

# Raise it whenever a result changes. Sweep folders and reports carry it. Revision 1 is that of 0.1.0.
PHYSICS_REVISION = 2

_SERIES = "0.3"
_ARCHIVED_COMMIT = "$Format:%h$"  # `git archive` fills it in


def source_version(root: Path) -> str:
    """The version of a source tree, such as 0.3.412+g1a2b3c4: series, count of commits, and commit."""
    import subprocess

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout.strip()

    if (root / ".git").exists():
        try:
            commit = git("describe", "--always", "--abbrev=7", "--exclude=*", "--dirty=.dirty")
            return f"{_SERIES}.{git('rev-list', '--count', 'HEAD')}+g{commit}"
        except (OSError, subprocess.CalledProcessError):
            pass
    if (sdist := root / "PKG-INFO").exists():
        return sdist.read_text("utf-8").partition("\nVersion: ")[2].split()[0]
    return f"{_SERIES}.0+{'unknown' if '$' in _ARCHIVED_COMMIT else f'g{_ARCHIVED_COMMIT}'}"


def installed_version() -> str:
    """The running package's version. One that runs from its source tree follows the commits made there."""
    if ((root := Path(__file__).parents[2]) / "pyx/build.py").exists():
        return source_version(root)
    import importlib.metadata

    return importlib.metadata.version("rbfmu")
