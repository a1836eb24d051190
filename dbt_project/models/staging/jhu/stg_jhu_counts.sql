select
    file,
    split_part(file, '/', 2) as vintage,
    regexp_extract(file, 'covid19_(\w+)_global', 1) as series,
    "Country/Region" as place,
    "Province/State" as province,
    strptime(date, '%m/%d/%y')::date as date,
    value::bigint as persons
from {{ source('jhu', 'jhu_counts') }}
