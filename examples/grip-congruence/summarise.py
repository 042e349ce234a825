"""Print each condition's accuracy and response time: python summarise.py logs/sub-01/events.tsv"""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median


def summarise(log: Path) -> None:
    with log.open(encoding="utf-8", newline="") as file:
        questions = [row for row in csv.DictReader(file, delimiter="\t") if row["trial_type"] == "question"]
    conditions = defaultdict(list)
    for row in questions:
        congruent = row["object"] == row["grip_for"]
        conditions[row["effector"], congruent].append(row)

    print("effector,grip,trials,correct,median_correct_rt_s")
    for (effector, congruent), rows in sorted(conditions.items()):
        grip = "congruent" if congruent else "incongruent"
        correct_answer = "Yes" if congruent else "No"
        times = [float(row["response_time"]) for row in rows if row["response"] == correct_answer]
        typical = f"{median(times):.3f}" if times else "n/a"
        print(f"{effector},{grip},{len(rows)},{len(times)},{typical}")


if __name__ == "__main__":
    summarise(Path(sys.argv[1]))
