select
    indicator_code as indicator,
    period,
    value::double as value
from {{ source('belgium', 'nbb_indicators') }}
