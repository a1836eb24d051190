select
    file,
    regexp_extract(file, '(\w+)_index', 1) as policy,
    country_code as place,
    strptime(date, '%d%b%Y')::date as date,
    nullif(value, 'NA')::double as score
from {{ source('oxcgrt', 'oxcgrt_indices') }}
