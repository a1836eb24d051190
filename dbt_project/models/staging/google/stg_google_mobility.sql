-- The files hold ratios to the baseline; Google published whole percent changes.
select
    file,
    regexp_extract(file, '(\w+)_gmob', 1) as place,
    date::date as date,
    round(retail_and_recreation::double * 100) - 100 as retail_recreation_pct,
    round(grocery_and_pharmacy::double * 100) - 100 as grocery_pharmacy_pct,
    round(parks::double * 100) - 100 as parks_pct,
    round(transit_stations::double * 100) - 100 as transit_stations_pct,
    round(workplaces::double * 100) - 100 as workplaces_pct,
    round(residential::double * 100) - 100 as residential_pct
from {{ source('google', 'google_mobility') }}
