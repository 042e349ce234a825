import warnings
from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.core.errors import InputError


def present(
    source: Annotated[Path, typer.Argument(metavar="DIR|MOVIE", help="A catalog's folder, or one movie.")],
    mode: Annotated[
        str | None, typer.Option(help="The display's stereo mode, or quad-buffer; by default the stimuli's layout.")
    ] = None,
    layout: Annotated[
        str | None, typer.Option(help="How a movie holds the eyes, unless its name ends in -lr or -tb.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For the order, the pauses and the dimmings.")] = 0,
    repeats: Annotated[int, typer.Option(help="How often each stimulus is shown.")] = 1,
    interval: Annotated[tuple[float, float], typer.Option(metavar="MIN MAX", help="Seconds before each stimulus.")] = (
        1.0,
        2.0,
    ),
    fixation: Annotated[bool, typer.Option(help="A spot that dims at random times.")] = True,
    photodiode: Annotated[
        bool, typer.Option("--photodiode", help="A patch, bottom left, that is white during a stimulus.")
    ] = False,
    trigger_port: Annotated[str | None, typer.Option(metavar="PORT", help="A serial port for trigger codes.")] = None,
    log: Annotated[
        Path | None, typer.Option("--log", "-o", help="The log's folder; by default runs/DATE beside the stimuli.")
    ] = None,
    screen: Annotated[int, typer.Option(help="Which display, from 0.")] = 0,
    wait: Annotated[bool, typer.Option("--wait", help="Begin at a key press, such as a scanner's.")] = False,
    trigger_baud: Annotated[int, typer.Option(help="The trigger port's baud rate.")] = 115_200,
    trigger_pulse_ms: Annotated[
        float | None, typer.Option(help="How long each code stays on the lines; by default one refresh.")
    ] = None,
    scanner_key: Annotated[
        str | None, typer.Option(metavar="KEY", help="The key that a scanner types at each volume. It is no response.")
    ] = None,
    project: Annotated[
        Path | None, typer.Option(help="The project to compare the stimuli with; by default the catalog's own.")
    ] = None,
    true_scale: Annotated[
        bool, typer.Option(help="Show life-sized stimuli so; if not, they are fitted to the screen.")
    ] = True,
    subject: Annotated[
        int | None, typer.Option(help="The subject's number, from 1. It counterbalances blocks and answers.")
    ] = None,
    blocks: Annotated[
        str | None, typer.Option(metavar="FACTOR", help="A block for each level of a factor, each take or each repeat.")
    ] = None,
    rest: Annotated[float | None, typer.Option(help="Seconds between blocks; by default until a key.")] = None,
    catch: Annotated[float, typer.Option(help="The fraction of trials that are shown again at once.")] = 0.0,
    instructions: Annotated[Path | None, typer.Option(help="A text file to show before the run.")] = None,
    question: Annotated[str | None, typer.Option(help="What to ask after each stimulus.")] = None,
    answers: Annotated[tuple[str, str], typer.Option(metavar="A B", help="The question's answers.")] = ("Yes", "No"),
    answer_keys: Annotated[tuple[str, str], typer.Option(metavar="LEFT RIGHT", help="Their keys.")] = ("f", "j"),
    answer_seconds: Annotated[float | None, typer.Option(help="The time to answer; by default no limit.")] = None,
) -> None:
    """Show stimuli to a subject, and log every flip. Esc aborts."""
    from handanim.presentation.run import describe_run

    warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", flush=True)
    report = handanim.present(
        source,
        mode=mode,
        layout=layout,
        seed=seed,
        repeats=repeats,
        interval=interval,
        fixation=fixation,
        photodiode=photodiode,
        trigger_port=trigger_port,
        log=log,
        screen=screen,
        wait=wait,
        trigger_baud=trigger_baud,
        trigger_pulse_ms=trigger_pulse_ms,
        scanner_key=scanner_key,
        project=project,
        true_scale=true_scale,
        subject=subject,
        blocks=blocks,
        rest=rest,
        catch=catch,
        instructions=_text_of(instructions) if instructions else None,
        question=question,
        answers=answers,
        answer_keys=answer_keys,
        answer_seconds=answer_seconds,
    )
    print(describe_run(report))


def _text_of(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{path} cannot be read as instructions. Give a plain text file, saved as UTF-8.") from error
    if not text:
        raise InputError(f"{path} is empty. Write the instructions in it.")
    return text
