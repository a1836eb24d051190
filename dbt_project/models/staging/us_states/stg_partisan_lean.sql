-- 'R+5' becomes 5 and 'D+5' becomes -5.
select
    state as state_name,
    replace(replace(lean, 'R+', ''), 'D+', '-')::integer as partisan_lean
from {{ source('us_states', 'partisan_lean') }}
