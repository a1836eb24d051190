select
    country as place,
    year::integer as year,
    round(efindex::double * 100, 6) as fractionalization_pct
from {{ source('development', 'hief_fractionalization') }}
