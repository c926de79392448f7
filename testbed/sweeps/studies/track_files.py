"""The leaders' CSV files that a sweep's keys name."""

from collections.abc import Callable, Mapping
from typing import Any


def with_tracks(keys: Mapping[str, Any], locate: Callable[[str], object]) -> dict[str, Any]:
    """The keys, dotted or nested, with each of those files put through `locate`."""

    def located(key: str, value: Any) -> Any:
        if isinstance(value, Mapping) and key in ("leaders", "leaders.files"):
            return {name: located(f"{key}.{name}", inner) for name, inner in value.items()}
        names_file = key == "leaders.file" or key.startswith("leaders.files.")
        return str(locate(value)) if names_file and isinstance(value, str) else value

    return {key: located(key, value) for key, value in keys.items()}


def track_files(keys: Mapping[str, Any]) -> list[str]:
    files: list[str] = []
    with_tracks(keys, files.append)
    return files
