import struct
from collections import deque
from contextlib import closing
from unittest.mock import Mock

import numpy as np
import pytest
from support import eventually

from handanim.devices.hid import HidLink
from handanim.devices.link import UnavailableError
from handanim.devices.spacemouse import Response, SpaceMouse
from handanim.devices.spacenavd import Spacenavd


def test_spacenavd_is_found_late_lost_and_found_again(spacenavd):
    with closing(SpaceMouse([Spacenavd], retry_s=0.01)) as device:
        eventually(lambda: "not listening" in device.status)
        for _ in range(2):
            spacenavd.start()
            packet = spacenavd.motion(500, 250, 100, 50, 0, -500)
            spacenavd.send(packet[:13])  # a stream may break anywhere
            eventually(lambda: device.connected)
            spacenavd.send(packet[13:])
            eventually(lambda: device.deflection.any())
            np.testing.assert_allclose(device.deflection, [1, 0.5, -0.2, 0.1, 0, 1])
            spacenavd.stop()
            eventually(lambda: not device.connected)
            assert not device.deflection.any()


@pytest.fixture
def hid():
    """pyspacemouse's own decoder on a fake USB device, whose reports the test queues."""
    try:
        import pyspacemouse
        from easyhid import HIDException
        from pyspacemouse.api import _create_and_open_device
    except OSError:
        pytest.skip("the hidapi library is not installed")
    reports = deque()

    def read(size):
        if reports and reports[0] is None:
            raise HIDException("unplugged")
        return reports.popleft().ljust(size, b"\0") if reports else b""

    usb = Mock(read=read, serial_number="")
    spec = pyspacemouse.get_device_specs()["SpaceMouseCompact"]
    return reports, HidLink(
        _create_and_open_device(spec=spec, hid_device=usb, axis_convention=pyspacemouse.AxisConvention.HID)
    )


def test_one_hid_read_drains_a_burst_and_keeps_every_press(hid):
    reports, link = hid
    reports.extend(struct.pack("<B3h", 1, step % 300, 0, 0) for step in range(1000))
    reports.extend([b"\3\1", b"\3\0", b"\3\2", b"\3\0"])
    reports.extend([struct.pack("<B3h", 1, 350, 175, -35), struct.pack("<B3h", 2, 70, 0, -350)])
    reading = link.read(0.01)
    assert (len(reports), reading.presses) == (0, [0, 1])
    np.testing.assert_allclose(reading.deflection, [1, 0.1, 0.5, 0.2, 1, 0])  # right, lifted, pulled; turned left
    assert link.read(0.01).deflection is None


def test_one_twist_of_the_cap_means_the_same_through_hid_and_the_daemon(hid, spacenavd):
    x, y, z, rx, ry, rz = 10, 20, 30, 40, 50, 60
    hid[0].extend([struct.pack("<B3h", 1, x, y, z), struct.pack("<B3h", 2, rx, ry, rz)])
    with closing(SpaceMouse([Spacenavd], retry_s=0.01)) as device:
        spacenavd.start()
        spacenavd.send(spacenavd.motion(x, -z, -y, rx, -rz, -ry))  # it swaps and inverts a USB device's y and z
        eventually(lambda: device.deflection.any())
        np.testing.assert_allclose(device.deflection * 500, hid[1].read(0.01).deflection * 350)


def test_an_unplugged_hid_device_says_so(hid):
    hid[0].append(None)
    with pytest.raises(UnavailableError, match="unplugged"):
        hid[1].read(0.01)


def test_dead_zone_sensitivity_mapping_and_dominance():
    push = np.array([1.0, 0.5, 0.05, 0.0, 0.0, -1.0])
    usual = Response().velocity(push)
    assert usual[0] > 2 * usual[1] > usual[2] == 0
    np.testing.assert_allclose(Response(move_sensitivity=2).velocity(push), usual * [2, 2, 2, 1, 1, 1])
    remapped = Response(sources=(1, 0, 2, 3, 4, -1), inverted=(True,) + (False,) * 5).velocity(push)
    np.testing.assert_allclose(remapped, [-usual[1], usual[0], 0, 0, 0, 0])
    assert np.flatnonzero(Response(dominant=True).velocity(push * [1, 1, 1, 1, 1, 0.9])).tolist() == [0]
