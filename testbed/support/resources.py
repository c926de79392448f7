"""Where the URDF templates, the examples and the built-in scenarios and sweeps are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

ASSETS = _ROOT / "assets"
EXAMPLES = _ROOT / "examples"
SCENARIOS = _ROOT / "scenarios"
SWEEPS = SCENARIOS / "sweeps"


def built_in(folder: Path) -> dict[str, Path]:
    """The YAML files of SCENARIOS or SWEEPS, by name."""
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def headline(path: Path) -> str:
    """A built-in file's first line: a comment that says what it is."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
