-- File N is the Nth state by FIPS code, and every file ends on the same day.
with states as (
    select
        state,
        row_number() over (order by fips) as file_number
    from {{ ref('stg_census_states') }}
    where state != 'DC'
),

lines as (
    select * from {{ ref('stg_yang_states') }}
)

select
    states.state,
    lines.confirmed,
    lines.deaths,
    lines.mobility,
    lines.is_lockdown,
    lines.stored_mu0,
    lines.stored_mu1,
    lines.stored_mu2,
    lines.stored_lockdown_effect,
    date '2020-05-28' - (max(lines.line) over (partition by lines.file_number) - lines.line) as date
from lines
left join states on lines.file_number = states.file_number
