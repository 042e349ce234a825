"""Runs the handanim catalog in this folder with PsychoPy. It does not need handanim.

Open it in PsychoPy's Coder and press Run, or type:  python run_psychopy.py [SUBJECT]

It reads catalog.csv, so it follows the catalog as that grows. Edit it freely: handanim writes it only if it is missing.
Esc aborts. The data go to runs/psychopy-SUBJECT-DATE.csv, with a row for each trial.
"""

import csv
import random
import sys
from datetime import datetime
from pathlib import Path

import imageio_ffmpeg
from PIL import Image
from psychopy import core, event, logging, visual

SUBJECT = int(sys.argv[1]) if len(sys.argv) > 1 else 1  # it seeds the order and the pauses
REPEATS = 1
PAUSE_S = (1.0, 2.0)
INSTRUCTIONS = "Watch each movie, and keep your eyes on the spot.\n\nPress a key to begin."
QUESTION = ""  # if you give one, it is asked after each movie
ANSWER_OF_KEY = {"f": "Yes", "j": "No"}  # the left one, then the right one
SCREEN = 0
SCALE = 1.0  # screen pixels to one of the movie's; less if it would not fit. Row-interleaved movies need 1

FOLDER = Path(__file__).resolve().parent
RESULTS = ["trial", "onset_s", "shown_s", "skipped_frames", "shown_scale", "key", "response", "response_time"]


def read_catalog() -> list:
    """Every cell stays text: nothing in the table is evaluated."""
    with (FOLDER / "catalog.csv").open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    missing = [row["stim_file"] for row in rows if not (FOLDER / row["stim_file"]).exists()]
    if missing:
        sys.exit(f"{FOLDER} lacks {', '.join(missing)}. Render the catalog again.")
    return rows


def in_order(rows: list, chance: random.Random) -> list:
    """Each repeat shows every stimulus once, and none of several follows itself."""
    trials = []
    for _ in range(REPEATS):
        once = chance.sample(rows, len(rows))
        trials += once[::-1] if trials and once[0] is trials[-1] else once
    return trials


def read_pictures(path: Path) -> list:
    """A movie, or a folder of pictures, in memory: decoding while it plays could make it stutter."""
    if path.is_dir():
        return [Image.open(file).convert("RGB") for file in sorted(path.glob("[!.]*.png"))]
    reader = imageio_ffmpeg.read_frames(str(path))
    size = next(reader)["size"]
    return [Image.frombytes("RGB", size, pixels) for pixels in reader]


def keys_or_quit(wanted: list, clock: core.Clock) -> list:
    """The (key, time) of each press since the last call. An empty `wanted` takes any key."""
    presses = event.getKeys(timeStamped=clock)
    if any(key == "escape" for key, _ in presses):
        core.quit()
    return [(key, time) for key, time in presses if not wanted or key in wanted]


class Display:
    def __init__(self, layout: str) -> None:
        self.window = visual.Window(fullscr=True, screen=SCREEN, color="black", units="pix", checkTiming=False)
        self.window.mouseVisible = False
        self.clock = core.Clock()
        self.size = [int(side) for side in self.window.size]
        self.half_refresh_s = 0.5 / (self.window.getActualFrameRate(infoMsg="") or 60)
        self.eyes = [(0, 0)]
        self.layout = layout

    def load(self, row: dict) -> list:
        pictures = read_pictures(FOLDER / row["stim_file"])
        if len(pictures) != int(row["frames"]):
            sys.exit(f"{row['stim_file']} has {len(pictures)} frames, not {row['frames']}. Render it again.")
        self.scale = min(SCALE, self.size[0] / pictures[0].width, self.size[1] / pictures[0].height)
        if self.scale != 1 and self.layout == "row-interleaved":
            sys.exit(f"Resizing {row['stim_file']} would mix the eyes. Render it to fit, and set SCALE to 1.")
        if self.scale < SCALE:
            logging.warning(f"{row['stim_file']} is larger than the screen, so its scale is {self.scale:.2f}.")
        width, height = (round(side * self.scale) for side in pictures[0].size)
        # Each eye's spot and words lie in the middle of its part of the movie.
        halves = {
            "side-by-side": [(-width / 4, 0), (width / 4, 0)],
            "top-bottom": [(0, height / 4), (0, -height / 4)],
        }
        self.eyes = halves.get(self.layout, [(0, 0)])
        self.eye_width = width / 2 if self.layout == "side-by-side" else width
        # The top left corner falls on an even row and a whole pixel, so that interleaved rows reach the right eyes.
        place = (-((self.size[0] - width) / 2 % 1), (self.size[1] - height) / 2 % 2)
        settings = {"size": (width, height), "pos": place, "interpolate": self.scale != 1, "autoLog": False}
        return [visual.ImageStim(self.window, picture, **settings) for picture in pictures]

    def spots(self) -> list:
        return [
            visual.Circle(self.window, radius=4, pos=eye, fillColor="white", lineColor="black") for eye in self.eyes
        ]

    def words(self, text: str) -> list:
        settings = {"height": max(self.eye_width / 30, 12), "wrapWidth": 0.9 * self.eye_width}
        return [visual.TextStim(self.window, text, pos=eye, **settings) for eye in self.eyes]

    def show(self, things: list) -> float:
        """Returns the time of the flip."""
        for thing in things:
            thing.draw()
        self.window.flip()
        return self.clock.getTime()

    def ask(self, words: list, wanted: list) -> tuple:
        """The key, its time after the words appeared, and the time at which they did."""
        keys_or_quit([], self.clock)
        onset = self.show(words)
        while True:
            presses = [(key, time) for key, time in keys_or_quit(wanted, self.clock) if time >= onset]
            if presses:
                key, time = presses[0]
                return key, time - onset, onset
            core.wait(0.001, hogCPUperiod=0)

    def play(self, frames: list, fps: float, spots: list) -> tuple:
        """The onset, and how many frames were skipped. A late flip skips frames, so the movie keeps its duration."""
        onset = now = self.show([frames[0], *spots])
        shown = {0}
        while True:
            keys_or_quit([], self.clock)
            due = int((now - onset + 3 * self.half_refresh_s) * fps)  # the next flip, with half a refresh for jitter
            if due >= len(frames):
                return onset, len(frames) - len(shown)
            shown.add(due)
            now = self.show([frames[due], *spots])


def run_trial(display: Display, row: dict, pause_s: float) -> dict:
    spots = display.spots()
    pause_end = display.show(spots) + pause_s
    frames = display.load(row)  # in the pause, which lengthens if it must
    answers = "        ".join(f"{answer} [ {key.upper()} ]" for key, answer in ANSWER_OF_KEY.items())
    question = display.words(f"{QUESTION}\n\n{answers}") if QUESTION else None
    while display.show(spots) < pause_end:
        keys_or_quit([], display.clock)
    onset, skipped = display.play(frames, float(row["fps"]), spots)
    results = {"onset_s": f"{onset:.4f}", "skipped_frames": skipped, "shown_scale": f"{display.scale:.4g}"}
    if question:
        key, response_time, end = display.ask(question, list(ANSWER_OF_KEY))
        results.update(key=key, response=ANSWER_OF_KEY[key], response_time=f"{response_time:.4f}")
    else:
        end = display.show(spots)
    return {**results, "shown_s": f"{end - onset:.4f}"}


def main() -> None:
    logging.console.setLevel(logging.WARNING)
    rows = read_catalog()
    chance = random.Random(SUBJECT)
    trials = in_order(rows, chance)
    display = Display(rows[0]["layout"])
    display.load(trials[0])  # it tells where the eyes are
    if INSTRUCTIONS:
        display.ask(display.words(INSTRUCTIONS), [])
    display.clock.reset()
    path = FOLDER / "runs" / f"psychopy-{SUBJECT}-{datetime.now():%Y%m%d-%H%M%S}.csv"
    path.parent.mkdir(exist_ok=True)
    with path.open("x", newline="", encoding="utf-8", buffering=1) as file:  # an aborted run keeps its rows
        table = csv.DictWriter(file, [*RESULTS, *rows[0]])
        table.writeheader()
        for number, row in enumerate(trials, 1):
            table.writerow({"trial": number, **run_trial(display, row, chance.uniform(*PAUSE_S)), **row})
    display.window.close()
    print(f"The data are in {path}")


if __name__ == "__main__":
    main()
