"""Run in epyestim's own environment: ``python FILE CASES.csv RESULT.csv`` prints the seconds that estimation took."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from epyestim.covid19 import r_covid


def estimate(new_cases: pd.Series) -> pd.Series | None:
    np.random.seed(0)  # noqa: NPY002 (epyestim draws from the global generator)
    try:
        return r_covid(new_cases)["Q0.5"]
    except Exception as error:  # It fails on some sparse series; the benchmark counts them.
        print(f"  epyestim fails on {new_cases.name}: {error}", file=sys.stderr)
        return None


def main(cases: str, result: str) -> None:
    places = pd.read_csv(cases, parse_dates=["date"], index_col="date", keep_default_na=False).groupby("place")
    series = {place: days["new_cases"].rename(place) for place, days in places}
    start = time.perf_counter()
    with ProcessPoolExecutor() as pool:
        estimates = dict(zip(series, pool.map(estimate, series.values()), strict=True))
    print(time.perf_counter() - start)
    pd.concat(estimates, names=["place", "date"]).rename("peer").to_csv(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
