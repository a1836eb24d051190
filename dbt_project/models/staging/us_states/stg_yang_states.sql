select
    regexp_extract(file, '(\d+)\.csv', 1)::integer as file_number,
    line::integer as line,
    confirmed::double as confirmed,
    deaths::double as deaths,
    mobility::double as mobility,
    lockdown::integer = 1 as is_lockdown,
    mu0::double as stored_mu0,
    mu1::double as stored_mu1,
    mu2::double as stored_mu2,
    -lockdown_coefficient::double as stored_lockdown_effect
from {{ source('us_states', 'yang_states') }}
