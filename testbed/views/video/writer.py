"""The video: frames drawn from the log, and streamed to FFmpeg as H.264."""

import contextlib
import itertools
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import imageio.v2 as imageio
import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe

from testbed.results.runs import Comparison, Run, named_runs
from testbed.support.cores import Crew
from testbed.support.errors import OutputError
from testbed.support.files import replacing
from testbed.support.numerics.jit import Array
from testbed.support.progress import progress_bar
from testbed.views.span import WHOLE, Span
from testbed.views.video.canvas import Pixels
from testbed.views.video.frames import Frames
from testbed.views.video.framing import round_up

FPS = 25
LONGEST = 40.0  # s of video; a longer flight is played faster
HOLD = 1.0  # s for which the last frame stays
# The quickest preset, with the three tools that keep text sharp and the file small.
ENCODING = (
    "-vf scale=out_color_matrix=bt709:flags=area -filter_threads 1 -colorspace bt709 "
    "-color_primaries bt709 -color_trc bt709 -threads 1 -preset ultrafast -qp 27 "
    "-x264-params cabac=1:deblock=1:8x8dct=1:subme=1"
)
JOINING = "-c copy -movflags +faststart -f mp4 -loglevel error -nostdin -y"
SHORTEST_PART = 50  # frames


class EncoderError(Exception):
    """With FFmpeg's reason."""


def frame_times(end: float) -> tuple[Array, float]:
    """The flight's time in each frame, and the speed: frame n shows n · speed / FPS."""
    speed = round_up(max(end / LONGEST, 1))
    count = math.ceil(end * FPS / speed - 1e-9) + 1
    return np.minimum(np.arange(count) * speed / FPS, end), speed


def write_video(
    result: Run | Comparison,
    path: Path,
    progress: bool = False,
    span: Span = WHOLE,
    crew: Crew | None = None,
) -> None:
    """Each of the crew makes a part. After an OutputError, `path` is as it was."""
    runs, crew = named_runs(result), crew or Crew(1)
    end = min(span.stop, max(float(run.log["time"][-1]) for run in runs.values()))
    times, speed = frame_times(end - span.start)
    shown = np.r_[: len(times), [len(times) - 1] * round(HOLD * FPS)]
    parts = np.array_split(shown, max(1, min(crew.size, len(times) // SHORTEST_PART)))
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with (
            progress_bar("video", len(shown), progress) as advance,
            replacing(path) as scratch,
            tempfile.TemporaryDirectory() as folder,
        ):
            files = [Path(folder, f"{n}.mp4") for n in range(len(parts))]
            write = partial(_write_part, runs, span, span.start + times, speed)
            crew.run((partial(write, *pair) for pair in zip(parts, files, strict=True)), advance)
            _join(files, scratch)
    except EncoderError as error:
        reason = next(iter(str(error).strip().splitlines()), "the file is cut short")
        raise OutputError(
            f"{path}: the video encoder failed ({reason}). Free some disk space, or set "
            "IMAGEIO_FFMPEG_EXE to an FFmpeg with libx264, then use `testbed render`."
        ) from None


def _write_part(
    runs: dict[str, Run],
    span: Span,
    times: Array,
    speed: float,
    numbers: Array,
    path: Path,
    advance: Callable[[], object],
) -> None:
    with contextlib.closing(Frames(runs, times, speed, span)) as storyboard:

        def frames() -> Iterator[Pixels]:
            for n, repeats in itertools.groupby(numbers.tolist()):
                frame = storyboard.frame(n)
                for _ in repeats:
                    yield frame
                    advance()

        _encode(frames(), path)


def _join(parts: list[Path], path: Path) -> None:
    """Without encoding them again. The parts are in one folder."""
    listing = parts[0].with_name("parts.txt")
    listing.write_text("".join(f"file {part.name}\n" for part in parts))
    options = JOINING.split()
    command = [get_ffmpeg_exe(), "-f", "concat", "-i", str(listing), *options, f"file:{path}"]
    if (ended := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        raise EncoderError(ended.stderr)


def _encode(frames: Iterable[Pixels], path: Path) -> None:
    """If it fails, FFmpeg itself says more on standard error."""
    count = 0
    settings = {"fps": FPS, "quality": None, "macro_block_size": 2, "ffmpeg_log_level": "error"}
    settings["codec"] = "libx264"  # imageio's own choice may be one that ENCODING does not fit
    files: Any = imageio  # its annotations lack the FFmpeg plugin's methods
    try:
        with files.get_writer(path, "FFMPEG", output_params=ENCODING.split(), **settings) as writer:
            for frame in frames:
                writer.append_data(frame)
                count += 1
        # imageio does not look at FFmpeg's exit status, so the end of the file is read back.
        with files.get_reader(path, "FFMPEG") as reader:
            reader.get_data(count - 1)
    except (OSError, RuntimeError, IndexError) as error:
        raise EncoderError(str(error)) from None
