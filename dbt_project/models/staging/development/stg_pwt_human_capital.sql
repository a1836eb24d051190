select
    upper(country) as place,
    year::integer as year,
    hc::double as human_capital
from {{ source('development', 'pwt_human_capital') }}
