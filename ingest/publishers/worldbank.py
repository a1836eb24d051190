"""The World Bank's World Development Indicators and its table of countries."""

import polars as pl

from ingest.files import Files

BANNER_LINES = 4
KEYS = ["Country Name", "Country Code", "Indicator Name", "Indicator Code"]


def read(files: Files) -> dict[str, pl.DataFrame]:
    # Every line ends in a comma, which makes a column with no name.
    indicators = [
        files.csv(name, skip_lines=BANNER_LINES)
        .select(pl.exclude(""))
        .unpivot(index=KEYS, variable_name="year")
        .with_columns(file=pl.lit(name))
        for name in files.names("worldbank/API_*.csv")
    ]
    (countries,) = files.names("worldbank/Metadata_Country_*.csv")
    return {
        "worldbank_indicators": pl.concat(indicators),
        "worldbank_countries": files.csv(countries).select(pl.exclude("")),
    }
