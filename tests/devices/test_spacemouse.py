import struct
import sys
import threading
from collections import deque
from contextlib import closing

import numpy as np
import pytest
from support import eventually

from handanim.devices.hid import _VENDORS, HidLink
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


class FakeHidapi:
    """The `hid` module, with a 3Dconnexion mouse and a SpaceMouse whose reports the test queues."""

    def __init__(self):
        self.reports = deque()
        self.locked = False
        self.closed = 0
        self.found = [
            {"path": b"mouse", "product_id": 0xC650, "usage_page": 1, "usage": 2, "product_string": "CadMouse"},
            {"path": b"cap", "product_id": 0xC635, "usage_page": 1, "usage": 8, "product_string": "SpaceMouse Compact"},
        ]

    def enumerate(self, vendor):
        return [{"vendor_id": vendor, **entry} for entry in self.found if vendor == 0x256F]

    def device(self):
        return self

    def open_path(self, path):
        assert path == b"cap"
        if self.locked:
            raise OSError("open failed")

    def set_nonblocking(self, flag):
        self.blocking = not flag

    def read(self, size):
        assert not self.blocking
        if self.reports and self.reports[0] is None:
            raise OSError("read error")
        return list(self.reports.popleft()[:size]) if self.reports else []

    def close(self):
        self.closed += 1


@pytest.fixture
def hidapi(monkeypatch):
    fake = FakeHidapi()
    monkeypatch.setattr("handanim.devices.hid._VENDORS", _VENDORS)
    for module in ("hid", "hidraw"):
        monkeypatch.setitem(sys.modules, module, fake)
    return fake


@pytest.fixture
def hid(hidapi):
    return hidapi.reports, HidLink()


@pytest.mark.parametrize(("system", "absent"), [("win32", "hidraw"), ("darwin", "hidraw"), ("linux", "hid")])
def test_hid_needs_only_the_bundled_library_on_every_system(hidapi, monkeypatch, system, absent):
    monkeypatch.setitem(sys.modules, absent, None)
    monkeypatch.setitem(sys.modules, "easyhid", None)
    monkeypatch.setattr(sys, "platform", system)
    with closing(HidLink()) as link:
        assert link.name == "SpaceMouse Compact (HID)"
    assert hidapi.closed == 1


def test_macos_first_imports_hidapi_on_the_main_thread(hidapi, monkeypatch):
    threads = []

    def import_module(name):
        threads.append(threading.current_thread())
        return hidapi

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr("handanim.devices.hid.import_module", import_module)
    with closing(SpaceMouse([HidLink])) as device:
        eventually(lambda: device.connected)
    assert threads[0] is threading.main_thread()


def test_a_locked_or_absent_hid_device_says_which(hidapi, monkeypatch):
    hidapi.locked = True
    for system, remedy in (("linux", "udev rule"), ("darwin", "3Dconnexion")):
        monkeypatch.setattr(sys, "platform", system)
        with pytest.raises(UnavailableError, match=remedy):
            HidLink()
    hidapi.found.pop()
    with pytest.raises(UnavailableError, match="no SpaceMouse"):
        HidLink()


def test_six_axes_in_one_report_and_reports_that_windows_pads(hid):
    reports, link = hid
    reports.append(struct.pack("<B6h", 1, 350, 175, -35, 70, 0, -350))
    np.testing.assert_allclose(link.read(0.01).deflection, [1, 0.1, 0.5, 0.2, 1, 0])
    reports.extend([struct.pack("<B3h6x", 2, 35, 0, 0), struct.pack("<B3h6x", 1, 175, 0, 0), b"\x17\x50", b"\1\0"])
    np.testing.assert_allclose(link.read(0.01).deflection, [0.5, 0, 0, 0.1, 0, 0])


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
