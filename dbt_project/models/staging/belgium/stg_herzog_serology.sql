select
    analysis,
    strptime(collection_date_start, '%d/%m/%Y')::date as first_date,
    strptime(collection_date_end, '%d/%m/%Y')::date as last_date,
    100 * seroprevalence_weighted::double as seroprevalence_pct
from {{ source('belgium', 'herzog_serology') }}
