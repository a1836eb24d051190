"""The console's example queries."""

from dataclasses import dataclass
from inspect import cleandoc


@dataclass(frozen=True)
class Example:
    title: str
    table: str
    """It is offered once this table is built."""
    text: str

    @property
    def sql(self) -> str:
        return cleandoc(self.text)


EXAMPLES = (
    Example(
        "Who distanced most?",
        "midis_summary",
        """
        select rank, country, start_date, round(average, 2) as average, pattern
        from midis_summary
        order by rank
        limit 10
        """,
    ),
    Example(
        "The index beside policy and mobility",
        "midis_daily",
        """
        select country, day, date, midis, stringency, residential_pct
        from midis_daily
        join country_day using (iso3, date)
        order by country, day
        """,
    ),
    Example(
        "Distancing by region and week",
        "midis_daily",
        """
        pivot (
            select region, 'week ' || (day // 7 + 1) as week, midis
            from midis_daily join countries using (iso3)
            where day < 28
        )
        on week using round(avg(midis), 1)
        order by region
        """,
    ),
    Example(
        "Where does the correction matter most?",
        "midis_variants",
        """
        select country,
            avg(distancing) filter (variant = 'benchmark') as published,
            avg(distancing) filter (variant = 'corrected') as corrected
        from midis_variants join countries using (iso3)
        group by country
        having corrected is not null
        order by abs(corrected - published) desc
        """,
    ),
    Example(
        "The reproduction number by quarter",
        "midis_pandemic",
        """
        select year(date) as year, quarter(date) as quarter,
            count(distinct iso3) as countries,
            median(reproduction_number) as median_reproduction_number
        from midis_pandemic
        group by all
        order by all
        """,
    ),
    Example(
        "Table 3, column 2",
        "regression_terms",
        """
        select term, estimate, std_error, p_value, n_obs
        from regression_terms join regression_models using (model)
        where model = 't3_c2'
        """,
    ),
    Example(
        "Deaths per million, at the last report",
        "country_day",
        """
        select country, max(date) as date,
            round(arg_max(deaths / population, date) * 1e6) as deaths_per_million
        from country_day join countries using (iso3)
        where deaths is not null
        group by country
        order by deaths_per_million desc
        """,
    ),
)
