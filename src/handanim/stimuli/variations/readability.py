"""How early the model observer can read the target of a take or a stimulus."""

from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.observer import training
from handanim.observer.reaches import grip_point
from handanim.observer.recognition import READABLE_MM, Prediction, recognise
from handanim.project.document import Project


def watch(take: Project, times: Floats, poses: Pose, contact: float | None) -> Prediction:
    """The take's hand in these poses, up to the frame nearest `contact`; what follows is no longer a reach."""
    shown = slice(None if contact is None else int(abs(times - contact).argmin()) + 1)
    target = grip_point(take.landmarks(take.events["contact"])) if "contact" in take.events else None
    return recognise(training.load().recognition, take.hand, times[shown], take.hand.landmarks(poses[shown]), target)


def readable_time(prediction: Prediction) -> float:
    """In the stimulus's seconds: from then until the contact, the predicted target stays near the true one."""
    if prediction.target is None:
        raise InputError("The take has no contact, so it has no target to read. Set one in the Scene dock.")
    if prediction.readable_time is None:
        raise InputError(
            f"The stimulus never becomes readable: the observer's estimate does not settle within {READABLE_MM:.0f} mm "
            "of the target. Cut it at a time or an event instead."
        )
    return prediction.readable_time
