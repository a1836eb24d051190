select
    region as place,
    transportation_type as transport,
    date::date as date,
    value::double as requests_index
from {{ source('apple', 'apple_wide') }}
