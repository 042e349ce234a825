from typing import Annotated

import typer

from handanim.cli import common
from handanim.core.errors import InputError


def simulate(
    project: common.ProjectArgument,
    output: common.ProjectOutput,
    body: Annotated[str, typer.Option(metavar="actor|hand", help="The upper body, or the hand alone.")] = "actor",
    push: Annotated[
        list[str] | None,
        typer.Option(
            metavar="T,X,Y,Z[,S]", help="Push the wrist at T seconds with X,Y,Z newtons for S (0.1) s. May be repeated."
        ),
    ] = None,
    load_g: Annotated[float, typer.Option(help="Grams in the hand, from contact to release.")] = 0.0,
    stiffness: Annotated[float, typer.Option(help="The muscles, from 0.1 to 4 times as stiff.")] = 1.0,
) -> None:
    """Let a physical body perform a take, and bake what it does to keys."""
    from handanim.physics.simulation import Push
    from handanim.pipeline import physics
    from handanim.project.file.storage import load

    pushes = [Push(time, (x, y, z), seconds) for time, x, y, z, seconds in map(_parse_push, push or ())]
    common.check_output(output, [project])
    take = load(project)
    with common.progress_bars() as progress:
        result = physics.simulate(take, body=body, pushes=pushes, load_g=load_g, stiffness=stiffness, progress=progress)
    common.save_and_describe(result, output)
    print(
        "The wrist left the take by {:.1f} mm RMS, and {:.1f} mm at most.".format(
            *physics.wrist_departure(take, result)
        )
    )


def _parse_push(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (4, 5):
        raise InputError(f"'{text}' is not a push. Write its time and force like 0.8,60,0,0.")
    return [*numbers, 0.1][:5]
