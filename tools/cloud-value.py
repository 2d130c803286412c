#!/usr/bin/python3
"""Measures what weather from Home Assistant is worth to a solar home's day-ahead forecast.

Usage: tools/cloud-value.py LATITUDE LONGITUDE ZONE FILE... -- COMMAND...

Each file has time, load, temperature and irradiance. The cloud cover is simulated: it is worked back from the
irradiance, given an error, and rounded to eighths. The last SCORED_DAYS are scored. It needs numpy and pandas.
"""

import json
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd

SCORED_DAYS = 120
COVER_ERROR = 0.2
COVER_ERROR_HOURS = 6
OVERCAST_LOSS, COVER_EXPONENT = 0.75, 3.4


def clear_sky(starts, latitude, longitude):
    """Haurwitz's clear sky in the middle of each hour, in W/m²."""
    middles = starts + pd.Timedelta("30min")
    year = 2 * np.pi * (middles.dayofyear.values - 81) / 365
    declination = np.radians(23.44) * np.sin(year)
    equation_of_time_h = (9.87 * np.sin(2 * year) - 7.53 * np.cos(year) - 1.5 * np.sin(year)) / 60
    solar_hour = middles.hour.values + middles.minute.values / 60 + longitude / 15 + equation_of_time_h
    north = np.radians(latitude)
    hour_angle = np.radians(15 * (solar_hour - 12))
    sine = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return np.where(sine > 0, 1098 * sine * np.exp(-0.057 / np.maximum(sine, 1e-6)), 0)


def from_clouds(home, latitude, longitude):
    clear = pd.Series(clear_sky(home.index, latitude, longitude), home.index)
    clearness = home.irradiance.rolling(3, center=True).sum() / clear.rolling(3, center=True).sum().clip(lower=1)
    cover = ((1 - clearness.clip(1 - OVERCAST_LOSS, 1)) / OVERCAST_LOSS) ** (1 / COVER_EXPONENT)
    hours = np.arange(len(home))
    knots = hours[::COVER_ERROR_HOURS]
    error = np.interp(hours, knots, np.random.default_rng(1).normal(0, COVER_ERROR, len(knots)))
    eighths = (8 * (cover + error).clip(0, 1)).round() / 8
    return clear * (1 - OVERCAST_LOSS * eighths**COVER_EXPONENT)


def rmse(command, zone, home, first_origin):
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        home.to_csv(file.name, date_format="%Y-%m-%dT%H:%M:%SZ")
        flags = ["--timezone", zone, "--unit", "kW", "--from", first_origin.strftime("%Y-%m-%dT%H:%M:%SZ")]
        run = subprocess.run(
            [*command, "backtest", file.name, *flags, "--horizon", "24", "--format", "json"],
            capture_output=True,
            check=True,
        )
    return json.loads(run.stdout)["model"]["rmse"]


def main():
    split = sys.argv.index("--")
    latitude, longitude, zone, *paths = sys.argv[1:split]
    ratios = []
    for path in paths:
        home = pd.read_csv(path, parse_dates=["time"], index_col="time")
        first_origin = home.index[-1] - pd.Timedelta(days=SCORED_DAYS)
        derived = from_clouds(home, float(latitude), float(longitude))
        cases = {
            "no weather": home[["load"]],
            "temperature": home[["load", "temperature"]],
            "and clouds from the first origin on": home.assign(irradiance=derived[first_origin:]),
            "and clouds for all history": home.assign(irradiance=derived),
            "and measured sunshine": home,
        }
        command = sys.argv[split + 1 :]
        errors = pd.Series({name: rmse(command, zone, case, first_origin) for name, case in cases.items()})
        ratios.append(errors / errors["no weather"])
    print(f"RMSE over that without weather, as the geometric mean of {len(paths)} homes:")
    print(np.exp(np.log(pd.DataFrame(ratios)).mean()).round(3).to_string())


if __name__ == "__main__":
    main()
