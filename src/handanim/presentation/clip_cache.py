"""Stimuli in memory, loaded in the background."""

from collections import OrderedDict
from concurrent.futures import Future, ThreadPoolExecutor

from handanim.presentation.trials import Clip, Frames

_KEPT_MB = 2000  # before another clip is loaded, the oldest are dropped until the rest fit in this


class ClipCache:
    """A clip that is not there is loaded during the pause before it, never while another plays.

    Call every method from one thread, the one that draws. Only `Clip.load` runs on the cache's own thread.
    """

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="stimulus loader")
        self._clips: OrderedDict[Clip, Future[Frames]] = OrderedDict()

    def get(self, clip: Clip) -> Frames | None:
        """It never waits: the answer is None until the clip is loaded."""
        if clip not in self._clips:
            while sum(map(_megabytes, self._clips.values())) > _KEPT_MB:
                self._clips.popitem(last=False)
            self._clips[clip] = self._thread.submit(clip.load)
        return self._clips[clip].result() if self._clips[clip].done() else None

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._clips.clear()


def _megabytes(loading: Future[Frames]) -> float:
    if not loading.done():
        return 0.0
    frames = loading.result()
    left_eye = frames[0][0]
    return 2 * len(frames) * left_eye.nbytes / 1e6
