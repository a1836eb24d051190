-- Working hours only, when load follows business more than households. A day short of an hour has no value.
with working_hours as (
    select
        local_time::date as date,
        case when count(load_mw) = 10 then sum(load_mw order by local_time) / 10 end as load_mw
    from {{ ref('stg_entsoe_load') }}
    where hour(local_time) between 8 and 17
    group by all
)

select
    working_hours.date,
    working_hours.load_mw,
    weather.temperature_c
from working_hours
left join {{ ref('stg_knmi_weather') }} as weather on working_hours.date = weather.date
where year(working_hours.date) <= 2020
order by working_hours.date
