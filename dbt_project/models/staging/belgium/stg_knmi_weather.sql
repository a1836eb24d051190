select
    strptime(yyyymmdd, '%Y%m%d')::date as date,
    tg::double / 10 as temperature_c
from {{ source('belgium', 'knmi_weather') }}
