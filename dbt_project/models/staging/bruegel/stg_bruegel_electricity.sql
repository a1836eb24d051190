select
    -- The file leaves the country of the US regions blank.
    coalesce(trim(country), 'US') as place,
    ccode as grid,
    date_20::date as date,
    adj_2020::double as adjusted_load_2020,
    peak_2019::double as load_2019,
    adj_ratio::double as adjusted_ratio,
    holiday::double = 1 as is_holiday
from {{ source('bruegel', 'bruegel_electricity') }}
