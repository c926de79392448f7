"""The video: frames drawn from the log, and streamed to FFmpeg as H.264."""

import contextlib
import itertools
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, cast

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe

from testbed.results.runs import Comparison, Run, named_runs
from testbed.support.cores import Crew
from testbed.support.errors import OutputError
from testbed.support.files import replacing
from testbed.support.numerics.jit import Array
from testbed.support.progress import progress_bar
from testbed.views.selection import WHOLE, Span
from testbed.views.video.frames import Frames
from testbed.views.video.framing import round_up

FPS = 25
LONGEST = 40.0  # s of video; a longer flight is played faster
HOLD = 1.0  # s for which the last frame stays
# The quickest preset, with the three tools that keep text sharp and the file small.
ENCODING = (
    "-vf scale=out_color_matrix=bt709:flags=area -filter_threads 1 -pix_fmt yuv420p "
    "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -threads 1 "
    "-c:v libx264 -preset ultrafast -qp 27 -x264-params cabac=1:deblock=1:8x8dct=1:subme=1"
)
JOINING = "-c copy -movflags +faststart -f mp4"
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
        size = f"{storyboard.width}x{storyboard.height}"
        raw = f"-f rawvideo -pix_fmt rgb0 -s {size} -r {FPS} -i -"
        with _ffmpeg(*raw.split(), *ENCODING.split(), f"file:{path}") as pipe:
            for n, repeats in itertools.groupby(numbers.tolist()):
                frame = storyboard.frame(n)
                for _ in repeats:
                    pipe.write(frame.data)
                    advance()


def _join(parts: list[Path], path: Path) -> None:
    """Without encoding them again. The parts are in one folder."""
    listing = parts[0].with_name("parts.txt")
    listing.write_text("".join(f"file {part.name}\n" for part in parts))
    with _ffmpeg("-f", "concat", "-i", str(listing), *JOINING.split(), f"file:{path}"):
        pass


@contextlib.contextmanager
def _ffmpeg(*arguments: str) -> Iterator[IO[bytes]]:
    """Its standard input. Afterwards it has ended well, or else EncoderError says why not."""
    with tempfile.TemporaryFile() as log:
        try:
            command = [get_ffmpeg_exe(), "-y", "-loglevel", "error", *arguments]
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log, pipesize=2**20)
        except (OSError, RuntimeError) as error:
            raise EncoderError(str(error)) from None
        with contextlib.suppress(BrokenPipeError), process:  # its log says why it stopped reading
            try:
                yield cast(IO[bytes], process.stdin)
            except BaseException as error:
                if not isinstance(error, BrokenPipeError):
                    process.kill()
                raise
        if process.wait():
            log.seek(0)
            raise EncoderError(log.read().decode(errors="replace"))
