"""A digest of the code that results depend on, so that runs of two versions are never mixed."""

import hashlib
from functools import cache, lru_cache
from pathlib import Path

import testbed
from testbed.support import resources

_NO_PART_IN_RESULTS = {"checks", "cli", "views"}


def code_digest() -> str:
    """Of the files as they are now. Files that look untouched are not read again."""
    try:
        return _digest(tuple((s.st_mtime_ns, s.st_size) for s in map(Path.stat, _files())))
    except OSError:
        _files.cache_clear()
        return "a file was removed"


@cache
def _files() -> list[Path]:
    package = Path(testbed.__file__).parent
    modules = sorted(package.rglob("[!.]*.py"), key=Path.as_posix)
    own = [p for p in modules if p.relative_to(package).parts[0] not in _NO_PART_IN_RESULTS]
    return [*own, *sorted(resources.ASSETS.glob("[!.]*.j2"))]


@lru_cache(1)
def _digest(_stamps: object) -> str:
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in _files())
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]
