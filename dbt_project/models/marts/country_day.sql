with cases as (
    select * from {{ ref('case_vintages') }}
    qualify vintage = max(vintage) over ()
),

matches as (
    select * from {{ ref('int_place_matches') }}
),

google as (
    select
        matches.iso3,
        mobility.*
    from {{ ref('stg_google_mobility') }} as mobility
    inner join matches on matches.source = 'google' and mobility.place = matches.place
),

policies as (
    select
        matches.iso3,
        indices.date,
        max(indices.score) filter (where indices.policy = 'stringency') as stringency,
        max(indices.score) filter (where indices.policy = 'government_response') as government_response,
        max(indices.score) filter (where indices.policy = 'containment_health') as containment_health,
        max(indices.score) filter (where indices.policy = 'economic_support') as economic_support
    from {{ ref('stg_oxcgrt_indices') }} as indices
    inner join matches on matches.source = 'oxcgrt' and indices.place = matches.place
    group by all
),

apple as (
    select * from {{ ref('int_apple_day') }}
),

electricity as (
    select * from {{ ref('int_electricity_day') }}
)

select
    cases.iso3,
    cases.date,
    cases.confirmed,
    cases.recovered,
    cases.deaths,
    policies.stringency,
    policies.government_response,
    policies.containment_health,
    policies.economic_support,
    google.retail_recreation_pct,
    google.grocery_pharmacy_pct,
    google.parks_pct,
    google.transit_stations_pct,
    google.workplaces_pct,
    google.residential_pct,
    apple.driving_index,
    apple.walking_index,
    apple.transit_index,
    electricity.relative_output_pct,
    electricity.is_holiday,
    isodow(cases.date) > 5 as is_weekend
from cases
left join policies on cases.iso3 = policies.iso3 and cases.date = policies.date
left join google on cases.iso3 = google.iso3 and cases.date = google.date
left join apple on cases.iso3 = apple.iso3 and cases.date = apple.date
left join electricity on cases.iso3 = electricity.iso3 and cases.date = electricity.date
order by cases.iso3, cases.date
