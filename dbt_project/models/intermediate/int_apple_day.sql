with matches as (
    select * from {{ ref('int_place_matches') }}
    where source = 'apple' and iso3 is not null
),

-- The files overlap, and a test fails if they disagree.
readings as (
    select * from {{ ref('stg_apple_wide') }}
    union all by name
    select * from {{ ref('stg_apple_long') }}
),

distinct_readings as (
    select distinct
        matches.iso3,
        readings.date,
        readings.transport,
        readings.requests_index
    from readings
    inner join matches on readings.place = matches.place
    where readings.requests_index is not null
)

select
    iso3,
    date,
    max(requests_index) filter (where transport = 'driving') as driving_index,
    max(requests_index) filter (where transport = 'walking') as walking_index,
    max(requests_index) filter (where transport = 'transit') as transit_index,
    count(*) > count(distinct transport) as is_contradicted
from distinct_readings
group by all
