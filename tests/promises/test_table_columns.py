"""The released columns of the tables that we write. More may be added, but these stay, in this order."""

import csv

import numpy as np
from support import encode
from typer.testing import CliRunner

import handanim
from handanim.calib.known_points import KnownPoints
from handanim.cli.main import app
from handanim.formats.calibration.points_table import write_points_table

LANDMARKS = (
    "wrist thumb_cmc thumb_mcp thumb_ip thumb_tip index_mcp index_pip index_dip index_tip middle_mcp middle_pip "
    "middle_dip middle_tip ring_mcp ring_pip ring_dip ring_tip little_mcp little_pip little_dip little_tip"
)
COORDINATES = " ".join(f"{name}_{axis}" for name in LANDMARKS.split() for axis in "xyz")
ANGLES = (
    "thumb_opposition_deg thumb_spread_deg thumb_mcp_deg thumb_ip_deg index_mcp_deg index_spread_deg index_pip_deg "
    "index_dip_deg middle_mcp_deg middle_spread_deg middle_pip_deg middle_dip_deg ring_mcp_deg ring_spread_deg "
    "ring_pip_deg ring_dip_deg little_mcp_deg little_spread_deg little_pip_deg little_dip_deg"
)


def check_columns(path, released, delimiter=",", header_row=0):
    with path.open(newline="", encoding="utf-8-sig") as file:
        header = list(csv.reader(file, delimiter=delimiter))[header_row]
    names = released.split()
    assert [name for name in header if name in names] == names


def test_landmark_table(take, tmp_path):
    handanim.export(take, tmp_path / "take.csv")
    check_columns(tmp_path / "take.csv", f"frame time {COORDINATES} quality {ANGLES}")


def test_trc_file(take, tmp_path):
    handanim.export(take, tmp_path / "take.trc")
    check_columns(tmp_path / "take.trc", f"Frame# Time {LANDMARKS}", "\t", header_row=3)


def test_kinematics_tables(take, tmp_path):
    handanim.save_report(handanim.analyse(take), tmp_path)
    check_columns(
        tmp_path / "movements.csv",
        "take marker kind start_s end_s movement_time_s peak_speed_mm_s time_to_peak_speed_s peak_aperture_mm "
        "time_to_peak_aperture_s path_length_mm distance_mm log_dimensionless_jerk plane_sd_mm axis_ratio "
        "bridged_share aperture_missing_share speed_peaks",
    )
    check_columns(
        tmp_path / "samples.csv",
        f"take sample time speed_mm_s acceleration_mm_s2 jerk_mm_s3 aperture_mm x_mm y_mm z_mm {ANGLES} "
        "raw_x_mm raw_y_mm raw_z_mm",
    )


def test_catalog_tables(small_catalog):
    folder, catalog = small_catalog
    check_columns(
        folder / "catalog.csv",
        "stim_file landmarks_file effector frames fps duration_s onset_frame peak_aperture_frame contact_frame "
        "lift_frame release_frame path_length_mm peak_speed_mm_s peak_speed_time_s movement_time_s peak_aperture_mm "
        "luminance motion_energy readable_s readable_frame unfamiliar layout warnings thumbnail_file recipe_file",
    )
    check_columns(folder / "conditions.csv", "stim_file effector duration_s contact_frame")
    check_columns(folder / "observer.csv", "stim_file frame time_s error_mm novelty")
    check_columns(folder / catalog.rows[0]["landmarks_file"], f"frame time {COORDINATES}")


def test_presentation_logs(presented):
    folder, _ = presented
    check_columns(folder / "flips.csv", "flip time trial frame missed_refreshes skipped_frames spot patch trigger")
    check_columns(
        folder / "events.tsv", "onset duration trial_type trial stim_file response_time key value skipped_frames", "\t"
    )


def test_head_table(head_movie, tmp_path):
    arguments = ["head", str(head_movie), "--reference-frames", "8", "-o", str(tmp_path / "head.csv")]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    check_columns(tmp_path / "head.csv", "time_s roll_deg turn_deg")


def test_a_recordings_times(tmp_path):
    cameras = [encode(tmp_path / name, np.zeros((3, 48, 64, 3), np.uint8)) for name in ("a.avi", "b.avi")]
    handanim.record(cameras, tmp_path / "take")
    check_columns(tmp_path / "take-left.times.csv", "frame time dropped_before")


def test_known_points_table(tmp_path):
    write_points_table(tmp_path / "points.csv", KnownPoints(np.ones((1, 3)), np.ones((2, 1, 2))))
    check_columns(tmp_path / "points.csv", "x y z left_u left_v right_u right_v")
