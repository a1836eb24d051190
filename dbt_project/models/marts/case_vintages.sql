with counts as (
    select * from {{ ref('stg_jhu_counts') }}
),

places as (
    select * from {{ ref('int_jhu_places') }}
    where iso3 is not null
),

-- Each file is reduced to countries on its own, since Canada's recoveries are national and its cases provincial.
national as (
    select
        counts.vintage,
        places.iso3,
        counts.date,
        sum(counts.persons) filter (where counts.series = 'confirmed')::bigint as confirmed,
        sum(counts.persons) filter (where counts.series = 'recovered')::bigint as recovered_as_published,
        sum(counts.persons) filter (where counts.series = 'deaths')::bigint as deaths
    from counts
    inner join places
        on
            counts.file = places.file
            and counts.place = places.place
            and counts.province is not distinct from places.province
    group by all
),

-- JHU writes 0 where it has no figure, so a zero is believed only ahead of the first recovery.
reported as (
    select
        *,
        min(date) filter (where recovered_as_published > 0) over (partition by vintage, iso3) as first_recovery
    from national
)

select
    vintage,
    iso3,
    date,
    confirmed,
    case when recovered_as_published > 0 or date < first_recovery then recovered_as_published end as recovered,
    recovered_as_published,
    deaths
from reported
order by vintage, iso3, date
