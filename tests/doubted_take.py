"""A take that seems to have been tracked, with no movie behind it."""

from dataclasses import replace

import numpy as np

from handanim.core.origin import Origin
from handanim.editing.quality import flagged
from handanim.keyframe.animation import Animation
from handanim.tracking.hand.tracks import Tracks


def with_exact_tracks(take):
    """The first hand has a fitted key in every third frame, and every camera saw it just where it is."""
    animation = Animation.through(take.hand.skeleton, take.times[::3], take.pose()[::3])
    take = take.with_hand(animation=animation.with_origin(Origin.MEASURED))
    tracks = Tracks.empty(np.tile(take.times, (len(take.views), 1)))
    tracks.pixels[:] = [camera.project(take.landmarks()) for camera in take.all_cameras]
    tracks.presence[:] = 1.0
    return flagged(take.with_hand(tracks=tracks))


def doubted_take(take):
    """The second camera loses the hand in frames 5 to 8, and has the index tip far off in 40. None sees 70 to 72."""
    take = with_exact_tracks(take)
    pixels = take.tracks.pixels.copy()
    presence = take.tracks.presence.copy()
    camera = take.all_cameras[1]
    pixels[1, 40, 8] = camera.project(take.landmarks()[40, 8] + 60 * camera.rotation[1])
    for lost in (np.s_[1, 5:9], np.s_[:, 70:73]):
        pixels[lost] = np.nan
        presence[lost] = 0.0
    take = flagged(take.with_hand(tracks=replace(take.tracks, pixels=pixels, presence=presence)))
    return take.with_hand(quality=np.where(np.arange(len(take.times)) == 40, 1, take.quality))
