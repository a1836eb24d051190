select
    state as state_name,
    date::date as date,
    retail_and_recreation_percent_change_from_baseline::double as retail_recreation_pct,
    grocery_and_pharmacy_percent_change_from_baseline::double as grocery_pharmacy_pct,
    parks_percent_change_from_baseline::double as parks_pct,
    transit_stations_percent_change_from_baseline::double as transit_stations_pct,
    workplaces_percent_change_from_baseline::double as workplaces_pct,
    residential_percent_change_from_baseline::double as residential_pct
from {{ source('us_states', 'google_states') }}
