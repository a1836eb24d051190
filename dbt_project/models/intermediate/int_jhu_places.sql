-- Which country each row of each JHU file counts toward. A row that counts toward none has a null iso3.
with counts as (
    select * from {{ ref('stg_jhu_counts') }}
),

lookup as (
    select * from {{ ref('stg_jhu_lookup') }}
    where county is null
),

exclusions as (
    select * from {{ ref('excluded_places') }}
    where source = 'jhu'
),

file_rows as (
    select distinct
        file,
        place,
        province
    from counts
),

coded as (
    select
        file_rows.*,
        nation.iso3 as nation_iso3,
        nullif(territory.iso3, nation.iso3) as territory_iso3,
        bool_or(file_rows.province is null) over (partition by file_rows.file, file_rows.place) as has_national_row,
        coalesce(file_rows.province, file_rows.place) in (select exclusions.place from exclusions) as is_excluded
    from file_rows
    left join lookup as nation on file_rows.place = nation.place and nation.province is null
    left join lookup as territory on file_rows.place = territory.place and file_rows.province = territory.province
)

select
    file,
    place,
    province,
    is_excluded,
    case
        when is_excluded then null
        -- Hong Kong, Réunion and the like have codes of their own, and are not counted again in China or France.
        when territory_iso3 is not null then territory_iso3
        when province is null or not has_national_row then nation_iso3
    end as iso3
from coded
