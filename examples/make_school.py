"""Writes school_contacts.csv and school_classes.csv: one week of a made-up school, as badges would have logged it."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

CLASSES, PUPILS, DAYS = ("1A", "1B", "2A"), 14, 5
MONDAY = datetime(2026, 3, 2)
# The hour at which a part of the day begins, its hours, its contacts in each class, and the share with other classes.
TIMETABLE = ((9, 3, 24, 0.0), (12, 1, 16, 0.3), (13, 2, 16, 0.0))

rng = np.random.default_rng(1)
members = {name: [f"{name}-{number + 1}" for number in range(PUPILS)] + [f"T-{name}"] for name in CLASSES}
everyone = [person for people in members.values() for person in people]

contacts = []
for day in range(DAYS):
    for hour, hours, count, mixing in TIMETABLE:
        for people in members.values():
            for _ in range(count):
                one = rng.choice(people)
                other = rng.choice(
                    [person for person in (everyone if rng.random() < mixing else people) if person != one]
                )
                begin = MONDAY + timedelta(days=day, hours=hour, minutes=int(rng.integers(60 * hours)))
                contacts.append((begin, begin + timedelta(minutes=int(rng.geometric(0.1))), one, other))

with Path("school_contacts.csv").open("w", newline="") as file:
    rows = (
        (one, other, f"{begin:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}") for begin, end, one, other in sorted(contacts)
    )
    csv.writer(file, lineterminator="\n").writerows([("person_a", "person_b", "begin", "end"), *rows])
with Path("school_classes.csv").open("w", newline="") as file:
    classes = ((person, "teachers" if person[0] == "T" else person[:2]) for person in everyone)
    csv.writer(file, lineterminator="\n").writerows([("person", "class"), *classes])
print(f"Wrote {len(contacts)} contacts among {len(everyone)} people.")
