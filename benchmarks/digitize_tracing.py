"""Accuracy and CPU time of the tracer: python benchmarks/digitize_tracing.py DATA [--random N]

DATA holds scans/ and mikawa-synthetic/.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from pen_drawing import DrawnSheet
from reference_scans import references, score_mikawa_sheet

from digitize.scan import read_scan
from digitize.tracing import follow_pen

FIRST_SEED = 1000


def real_scans(folder: Path) -> None:
    print("Real scans, from two points\nscan    ours near reference   reference near ours   doubtful   CPU s")
    for name, reference in references(folder).items():
        scan, ends = read_scan(reference.image), reference.points_px[[0, -1]]
        follow_pen(scan, *ends)  # compile or load the kernels
        began = time.process_time()
        path = follow_pen(scan, *ends)
        seconds = time.process_time() - began
        ours, theirs = reference.shares(path.points_px)
        near = "" if np.isnan(ours) else f"{ours:.1%}"
        print(f"{name:6}{near:>21}{theirs:22.1%}{path.doubtful.mean():11.0%}{seconds:8.1f}")


def mikawa_sheets(folder: Path) -> None:
    print(
        "\nSynthetic Mikawa sheets, from the sheet file\nsheet   L2 error   doubtful s   unflagged s   CPU s"
    )
    errors = []
    for sheet_file in sorted(folder.glob("*.toml")):
        began = time.process_time()
        score = score_mikawa_sheet(sheet_file)
        seconds = time.process_time() - began
        errors.append(score.error)
        print(
            f"{sheet_file.stem:6}{score.error:10.1%}{score.doubtful_s:13.1f}{score.unflagged_s:14.2f}{seconds:8.1f}"
        )
    print(f"median {np.median(errors):.1%}, {np.sum(np.less(errors, 0.1))} of {len(errors)} within 10 %")


def random_sheets(count: int) -> None:
    print(f"\n{count} random synthetic sheets, the path alone")
    scores: dict[str, list[tuple[float, float]]] = {"arc and marks given": [], "end points only": []}
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        sheet = DrawnSheet(seed)
        hints = {"arc_shift_px": sheet.arc_shift_px, "lifts_px": sheet.lifts_px}
        for rows, given in zip(scores.values(), (hints, {}), strict=True):
            path = follow_pen(sheet.scan, *sheet.ends_px, **given)
            rows.append((sheet.relative_error(path.points_px), sheet.unflagged_s(path)))
    for name, rows in scores.items():
        errors, unflagged_s = np.array(rows).T
        print(
            f"{name}: median L2 error {np.median(errors):.1%}, {np.sum(errors < 0.1)} within 10 %, "
            f"{np.count_nonzero(unflagged_s)} with a wrong span unflagged (at most {unflagged_s.max():.1f} s)"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--random", type=int, default=20)
    arguments = parser.parse_args()
    real_scans(arguments.data / "scans")
    mikawa_sheets(arguments.data / "mikawa-synthetic" / "sheets")
    if arguments.random:
        random_sheets(arguments.random)
