"""The published recipe for one country at a time, in plain Python and straight from the source files.

It shares no code with the product, so that the two can check each other.
"""

import csv
import math
from datetime import date, datetime
from functools import cache

NOT_A_PROVINCE = {"Diamond Princess", "Grand Princess", "Repatriated Travellers"}


def smoothed(values, day, window):
    near = [
        t for t in range(max(0, day - window // 2), min(len(values), day + window // 2 + 1)) if values[t] is not None
    ]
    weights = [math.exp(-(((t - day) / (window / 5)) ** 2) / 2) for t in near]
    return sum(w * values[t] for w, t in zip(weights, near, strict=True)) / sum(weights)


def contact_terms(counts, population, n_days, incubation=7, window=25, factors=(1, 1, 1), decay=(1, 1, 1)):
    """ζ(1 − d)² on each day, from (C, R, D) on the days from day 0."""
    alpha = 1 / incubation
    true = [
        [count * factor * rate**t / population for count, factor, rate in zip(row, factors, decay, strict=True)]
        for t, row in enumerate(counts[: n_days + window + 2])
    ]
    active, closed = [c - r - d for c, r, d in true], [r + d for _, r, d in true]
    i = [smoothed(active, t, window) for t in range(n_days + 2)]
    x = [smoothed(closed, t, window) for t in range(n_days + 2)]
    gamma = [max(0, (x[t + 1] - x[t]) / i[t]) for t in range(n_days + 1)]
    e = [(i[t + 1] - i[t] + gamma[t] * i[t]) / (alpha * i[t]) for t in range(n_days + 1)]
    s = [1 - e[t] * i[t] - i[t] - x[t] for t in range(n_days)]
    return [
        max(0, (e[t + 1] * alpha * e[t] + e[t + 1] * (1 - gamma[t]) - (1 - alpha) * e[t]) / s[t]) for t in range(n_days)
    ]


def run(countries, threshold=500, days=30, window=25, last_date=date.max, zeta=None, **model):
    """{code: (start, distancing, index)} from {code: (population, {date: (C, R, D)}, {date: residential share})}."""
    starts, terms, zetas = {}, {}, {}
    for code, (population, counts, residential) in countries.items():
        dates = [day for day in sorted(counts) if day <= last_date]
        first = len(dates)
        while first > 0 and counts[dates[first - 1]][0] >= threshold:
            first -= 1
        dates = dates[first:]
        starts[code] = dates[0]
        n_days = days if len(dates) + window // 2 >= days + 2 else len(dates)
        terms[code] = contact_terms([counts[day] for day in dates], population, n_days, window=window, **model)
        if zeta is None:
            at_home = max(0, smoothed([residential.get(day) for day in dates], 0, window))
            zetas[code] = terms[code][0] / (1 - at_home) ** 2
    smallest = zeta or min(value for value in zetas.values() if value > 0)
    paths = {code: [1 - math.sqrt(term / (zetas.get(code) or smallest)) for term in terms[code]] for code in terms}
    low, high = min(map(min, paths.values())), max(map(max, paths.values()))
    return {code: (starts[code], path, [100 * (d - low) / (high - low) for d in path]) for code, path in paths.items()}


@cache
def read_countries(mirror, vintage, codes):
    """The input of ``run`` for these ISO codes."""
    places = {
        row["iso3"]: row
        for row in _rows(mirror / "jhu" / "UID_ISO_FIPS_LookUp_Table.csv")
        if row["Province_State"] in ("", "Hong Kong")
    }
    files = [
        _rows(mirror / "jhu" / vintage / f"time_series_covid19_{kind}_global.csv")
        for kind in ("confirmed", "recovered", "deaths")
    ]
    dates = {column: datetime.strptime(column, "%m/%d/%y").date() for column in list(files[0][0])[4:]}
    countries = {}
    for code in codes:
        name, province = places[code]["Country_Region"], places[code]["Province_State"]
        series = []
        for rows in files:
            own = [row for row in rows if row["Country/Region"] == name and row["Province/State"] not in NOT_A_PROVINCE]
            own = [row for row in own if row["Province/State"] == province] or own
            series.append([sum(int(row[column]) for row in own) for column in dates])
        google = mirror / "google" / f"{code}_gmob_data.csv"
        residential = {
            date.fromisoformat(row["date"]): round((float(row["residential"]) - 1) * 100) / 100
            for row in (_rows(google) if google.exists() else [])
            if row["residential"]
        }
        counts = dict(zip(dates.values(), zip(*series, strict=True), strict=True))
        countries[code] = (int(places[code]["Population"]), counts, residential)
    return countries


def _rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
