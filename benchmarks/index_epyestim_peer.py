"""Run in epyestim's own environment: ``python FILE CASES.csv RESULT.csv`` prints the seconds that estimation took."""

import sys
import time

import numpy as np
import pandas as pd
from epyestim.covid19 import r_covid


def main(cases: str, result: str) -> None:
    np.random.seed(0)  # noqa: NPY002 (epyestim draws from the global generator)
    places = pd.read_csv(cases, parse_dates=["date"], index_col="date", keep_default_na=False).groupby("place")
    start = time.perf_counter()
    estimates = {place: r_covid(days["new_cases"])["Q0.5"] for place, days in places}
    print(time.perf_counter() - start)
    pd.concat(estimates, names=["place", "date"]).rename("peer").to_csv(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
