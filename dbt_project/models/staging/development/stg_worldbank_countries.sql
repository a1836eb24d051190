select
    "Country Code" as place,
    region
from {{ source('development', 'worldbank_countries') }}
