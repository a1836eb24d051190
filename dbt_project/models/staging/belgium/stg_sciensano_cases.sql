select
    date::date as date,
    cases::integer as new_cases
from {{ source('belgium', 'sciensano_cases') }}
