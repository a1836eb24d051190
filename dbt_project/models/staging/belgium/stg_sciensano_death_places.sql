select
    age_class,
    date::date as date,
    hospital_incidence::integer as hospital_deaths
from {{ source('belgium', 'sciensano_death_places') }}
