{% for pattern, model, last_date, value in [
    ('%CASES%', 'stg_sciensano_cases', 'date', 'new_cases'),
    ('%HOSP%', 'stg_sciensano_hospitals', 'date', 'patients'),
    ('%MORT%', 'stg_sciensano_deaths', 'date', 'new_deaths'),
    ('sciensano%', 'stg_sciensano_death_places', 'date', 'hospital_deaths'),
    ('%serology%', 'stg_herzog_serology', 'last_date', 'seroprevalence_pct'),
    ('entsoe%', 'stg_entsoe_load', 'local_time::date', 'load_mw'),
    ('knmi%', 'stg_knmi_weather', 'date', 'temperature_c'),
    ('%macro%', 'int_belgium_growth', 'last_day(quarter_start + interval 2 month)', 'growth_pct'),
] %}
    select
        'belgium/{{ pattern }}' as pattern,
        max({{ last_date }}) as last_date
    from {{ ref(model) }}
    where {{ value }} is not null
    {% if not loop.last %}union all{% endif %}
{% endfor %}
