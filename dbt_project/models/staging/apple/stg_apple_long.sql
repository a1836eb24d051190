select
    country as place,
    transportation_type as transport,
    date::date as date,
    mobility::double as requests_index
from {{ source('apple', 'apple_long') }}
