select
    stateabbrev as state,
    statename as state_name,
    statefips::integer as fips,
    state_pop2019::bigint as population
from {{ source('us_states', 'census_states') }}
