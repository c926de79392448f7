"""The video: frames drawn from the log, and streamed to FFmpeg as H.264."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import imageio.v2 as imageio
import numpy as np

from testbed.results.runs import Comparison, Run, named_runs
from testbed.support.errors import OutputError
from testbed.support.files import replacing
from testbed.support.numerics.jit import Array
from testbed.support.progress import progress_bar
from testbed.views.video.canvas import Pixels
from testbed.views.video.frames import Frames
from testbed.views.video.framing import round_up

FPS = 25
LONGEST = 40.0  # s of video; a longer flight is played faster
HOLD = 1.0  # s for which the last frame stays
BIT_RATE = 1100  # kbit/s at most, for a frame of 1920 × 1080


def frame_times(end: float) -> tuple[Array, float]:
    """The flight's time in each frame, and the speed: frame n shows n · speed / FPS."""
    speed = round_up(max(end / LONGEST, 1))
    count = math.ceil(end * FPS / speed - 1e-9) + 1
    return np.minimum(np.arange(count) * speed / FPS, end), speed


def write_video(result: Run | Comparison, path: Path, progress: bool = False) -> None:
    """If it fails, OutputError is raised and whatever was at `path` stays."""
    runs = named_runs(result)
    times, speed = frame_times(max(float(run.log["time"][-1]) for run in runs.values()))
    with (
        contextlib.closing(Frames(runs, times, speed)) as storyboard,
        progress_bar("video", len(times), progress) as advance,
        replacing(path) as scratch,
    ):

        def frames() -> Iterator[Pixels]:
            for n in range(len(times)):
                yield (frame := storyboard.frame(n))
                advance()
            yield from [frame] * round(HOLD * FPS)

        path.parent.mkdir(parents=True, exist_ok=True)
        if failure := _encode(frames(), storyboard.width * storyboard.height, scratch):
            raise OutputError(
                f"{path}: the video encoder failed ({failure}). Free some disk space, or set "
                "IMAGEIO_FFMPEG_EXE to an FFmpeg with libx264, then use `testbed render`."
            )


def _encode(frames: Iterable[Pixels], pixels: int, path: Path) -> str | None:
    """Why it failed, if it did. FFmpeg itself says more on standard error."""
    rate, count = round(BIT_RATE * pixels / (1920 * 1080)), 0
    options = (
        "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 "
        "-color_trc bt709 -preset veryfast -threads 2 "
        f"-crf 22 -maxrate {rate}k -bufsize {3 * rate}k -movflags +faststart"
    )
    settings = {"fps": FPS, "quality": None, "macro_block_size": 2, "ffmpeg_log_level": "error"}
    files: Any = imageio  # its annotations lack the FFmpeg plugin's methods
    try:
        with files.get_writer(path, "FFMPEG", output_params=options.split(), **settings) as writer:
            for frame in frames:
                writer.append_data(frame)
                count += 1
        # imageio does not look at FFmpeg's exit status, so the end of the file is read back.
        with files.get_reader(path, "FFMPEG") as reader:
            reader.get_data(count - 1)
    except (OSError, RuntimeError, IndexError) as error:
        return next(iter(str(error).strip().splitlines()), "the file is cut short")
    return None
