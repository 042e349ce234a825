import numpy as np

from handanim.tracking.hand.tracks import Tracks


def _filmed(delays: list[float]) -> Tracks:
    """A hand that moves at 100 pixels a second, seen by cameras that start after these delays."""
    tracks = Tracks.empty(np.arange(10) / 30 + np.array(delays)[:, None])
    tracks.pixels[:] = 100 * tracks.times[..., None, None]
    return tracks


def test_every_view_is_brought_to_the_moments_of_the_first() -> None:
    tracks = _filmed([0.0, 0.01, -0.012, 0.0])
    for pixels in tracks.simultaneous_pixels():
        np.testing.assert_allclose(pixels, tracks.pixels[0], atol=1e-9)


def test_a_shift_moves_only_its_own_view() -> None:
    tracks = _filmed([0.0, 0.0, 0.0])
    for view, shifted in ((1, tracks.shifted(2 / 30)), (2, tracks.shifted(2 / 30, view=2))):
        assert not shifted.seen[view, :2].any()
        np.testing.assert_array_equal(shifted.pixels[view, 2:], tracks.pixels[view, :-2])
        np.testing.assert_array_equal(np.delete(shifted.pixels, view, 0), np.delete(tracks.pixels, view, 0))
