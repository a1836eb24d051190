with grids as (
    select * from {{ ref('stg_bruegel_electricity') }}
),

matches as (
    select * from {{ ref('int_place_matches') }}
    where source = 'bruegel' and iso3 is not null
)

select
    matches.iso3,
    grids.date,
    100 * case
        when count(*) = 1 then any_value(grids.adjusted_ratio)
        -- Australia and the US are sums over their regions, and unknown on a day when one is missing.
        when count(*) = count(grids.adjusted_load_2020 / grids.load_2019)
            then sum(grids.adjusted_load_2020 order by grids.grid) / sum(grids.load_2019 order by grids.grid)
    end as relative_output_pct,
    bool_or(grids.is_holiday) as is_holiday
from grids
inner join matches on grids.place = matches.place
group by all
