select
    date::date as date,
    deaths::integer as new_deaths
from {{ source('belgium', 'sciensano_deaths') }}
