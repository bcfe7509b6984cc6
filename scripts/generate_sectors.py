"""Generates the profiles of the example `sectors`: an invented year in steps of four hours.

    python scripts/generate_sectors.py

The weather is random, with seasons and spells, and matches no real place or day.
"""

import csv
import math
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

TARGET = Path(__file__).parent.parent / "profiles/sectors-generated/year.csv"
START, STEP_HOURS, STEPS = datetime(2030, 1, 1, tzinfo=UTC), 4, 2190
# By the step of the day, from midnight: demand beside its mean, and the share of cars plugged in.
POWER = [0.8, 0.9, 1.15, 1.1, 1.15, 0.9]
DRIVING = [0.1, 1.1, 1.4, 1.4, 1.6, 0.4]
PLUGGED = [0.9, 0.7, 0.4, 0.4, 0.5, 0.85]
# Degrees Celsius: below the first, houses are heated; radiators need the second.
HEATING_LIMIT, FLOW = 15.0, 50.0


def spells(seed: int, hours: float) -> list[float]:
    """Standard normal values that persist for about so many hours."""
    source, kept, values = random.Random(seed), math.exp(-STEP_HOURS / hours), [0.0]
    for _ in range(STEPS - 1):
        values.append(kept * values[-1] + math.sqrt(1 - kept**2) * source.gauss(0, 1))
    return values


def wind(mean_speed: float, spell: float) -> float:
    speed = mean_speed * math.exp(0.42 * spell)
    return 0.95 / (1 + math.exp(-(speed - 8.5) / 1.3))


def sun(latitude: float, day: float, hour: float) -> float:
    """The sine of its height, as the mean over a step."""
    tilt = math.radians(-23.4 * math.cos(2 * math.pi * (day + 10) / 365))
    place = math.radians(latitude)
    turns = [math.radians(15 * (hour + part + 0.5 - 12)) for part in range(STEP_HOURS)]
    noon, swing = math.sin(place) * math.sin(tilt), math.cos(place) * math.cos(tilt)
    return sum(max(0.0, noon + swing * math.cos(turn)) for turn in turns) / STEP_HOURS


def main() -> None:
    gusts, own_gusts, clouds, cold = spells(1, 40), spells(2, 30), spells(3, 30), spells(4, 120)
    rows = []
    for step in range(STEPS):
        day, hour = divmod(step * STEP_HOURS, 24)
        winter, slot = math.cos(2 * math.pi * (day - 15) / 365), hour // STEP_HOURS
        outside = 10 - 9 * winter - 3.5 * cold[step] - 2.5 * math.cos(2 * math.pi * (hour - 2) / 24)
        clear = 0.25 + 0.6 / (1 + math.exp(1.5 * clouds[step]))
        values = {
            "wind_north": wind(6.6 + 0.9 * winter, gusts[step]),
            "wind_south": wind(5.3 + 0.7 * winter, 0.7 * (gusts[step] + own_gusts[step])),
            "solar_north": clear * sun(53, day, hour),
            "solar_south": 1.08 * clear * sun(48, day, hour),
            "power": POWER[slot] * (1 + 0.08 * winter),
            "heat": 0.2 + max(0.0, HEATING_LIMIT - outside) / 7.7,
            # Heat per unit of power: 45 % of Carnot's limit.
            "cop": 0.45 * (FLOW + 273) / max(FLOW - outside, 28),
            "driving": DRIVING[slot],
            "plugged": PLUGGED[slot],
        }
        time = (START + timedelta(hours=step * STEP_HOURS)).strftime("%Y-%m-%dT%H:%MZ")
        rows.append(
            {"timestamp": time} | {name: f"{round(it, 2):g}" for name, it in values.items()}
        )
    with TARGET.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        table.writeheader()
        table.writerows(rows)


if __name__ == "__main__":
    main()
