import json
from pathlib import Path
from typing import Annotated

import typer

from handanim.cli import common

app = typer.Typer(help="The model observer and the physical actor.", no_args_is_help=True, rich_markup_mode=None)
_MOST_LINES = 20


@app.command()
def train(
    reaches: Annotated[int, typer.Option(help="How many reaches to learn from.")] = 10_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same observer.")] = 0,
) -> None:
    """Train the observer on reaches made by IK, and keep it in the cache."""
    from handanim.pipeline.observer import train_observer

    with common.progress_bars() as progress:
        path = train_observer(reaches, seed=seed, progress=progress)
    print(f"Wrote {path}")


@app.command()
def predict(project: common.ProjectArgument, as_json: common.JsonOption = False) -> None:
    """Estimate a reach's target while it unfolds."""
    from handanim.pipeline.observer import predict_target
    from handanim.project.file.storage import load

    prediction = predict_target(load(project))
    summary = prediction.summary()
    if as_json:
        print(json.dumps(summary))
        return
    columns = (summary[name] for name in ("times_s", "estimates_mm", "errors_mm"))
    rows = [row for row in zip(*columns, strict=True) if row[1][0] is not None]
    if rows:
        print("  time s    x mm    y mm    z mm  error mm")
    for time, (x, y, z), error in rows[:: -(len(rows) // _MOST_LINES + 1)][::-1]:
        print(f"{time:8.2f}{x:8.0f}{y:8.0f}{z:8.0f}" + ("" if error is None else f"{error:10.0f}"))
    print(prediction.describe())


@app.command()
def reach(
    target: Annotated[
        tuple[float, float, float],
        typer.Option(metavar="RIGHT AHEAD UP", help="In mm from the point of the table below the wrist."),
    ],
    output: common.ProjectOutput,
    start: Annotated[Path | None, typer.Option(help="A project whose hand, first pose and table to use.")] = None,
) -> None:
    """Make a new reach to a target on the table."""
    from handanim.pipeline.observer import produce_reach
    from handanim.project.file.storage import load

    common.check_output(output, [start] if start else [])
    common.save_and_describe(produce_reach(target, load(start) if start else None), output)
