select
    file,
    "Country Code" as place,
    "Indicator Code" as indicator,
    year::integer as year,
    value::double as value
from {{ source('development', 'worldbank_indicators') }}
