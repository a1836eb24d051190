select
    make_date(left(period, 4)::integer, 3 * right(period, 1)::integer - 2, 1) as quarter_start,
    value as growth_pct
from {{ ref('stg_nbb_indicators') }}
where indicator = 'GDP_QUARTERLY_YY'
order by quarter_start
