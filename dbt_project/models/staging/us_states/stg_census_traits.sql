select
    state,
    bachelors::double as bachelors_pct,
    density::double as population_density
from {{ source('us_states', 'census_traits') }}
