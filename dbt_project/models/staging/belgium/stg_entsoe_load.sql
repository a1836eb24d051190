select
    strptime(local_time, '%m/%d/%Y %H:%M') as local_time,
    load_ac::double as load_mw
from {{ source('belgium', 'entsoe_load') }}
