select
    state,
    date::date as date,
    positive::bigint as confirmed,
    recovered::bigint as recovered,
    death::bigint as deaths
from {{ source('us_states', 'covid_tracking') }}
