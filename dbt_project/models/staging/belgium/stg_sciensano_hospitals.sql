select
    date::date as date,
    province,
    total_in::integer as patients
from {{ source('belgium', 'sciensano_hospitals') }}
