-- Headings and footnotes share the sheet with the data, and a dash marks a month that was not surveyed.
select
    area as state_name,
    make_date(year::integer, month::integer, 1) as month_start,
    try_cast(unemployment_rate as double) as unemployment_pct
from {{ source('us_states', 'bls_unemployment') }}
where regexp_full_match(fips, '\d+')
