"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

ScenarioArgument = Annotated[
    str, Argument(metavar="SCENARIO", help="A built-in name (see `testbed list`) or a YAML file.")
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Override a dotted key with a YAML value. Repeatable."
    ),
]
Out = Annotated[
    Path | None, Option("--out", metavar="FOLDER", help="Where results go. By default, in runs/.")
]
NoReport = Annotated[bool, Option("--no-report", help="Skip the plots and the HTML report.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the results that are there.")]
_CODE = "file.py:NAME or package.module:NAME, with any parameters in brackets"
Attacks = Annotated[
    list[str] | None,
    Option("--attack", metavar="[NAME=]CODE", help=f"Add your own attack: {_CODE}. Repeatable."),
]
Metrics = Annotated[
    list[str] | None,
    Option("--metric", metavar="[NAME=]CODE", help="Add your own metric, likewise. Repeatable."),
]
Leaders = Annotated[
    str | None, Option("--leaders", metavar="CODE", help="Follow your own leaders, likewise.")
]


def overrides(settings: list[str] | None) -> list[Any]:
    """The values of --set, as the resolver takes them."""
    from testbed.reading.yaml_files import parse_overrides

    return parse_overrides(settings or [])


Replay = Annotated[
    bool, Option("--replay", help="Also write replay.html, in 3-D. It needs the extra 'replay'.")
]
