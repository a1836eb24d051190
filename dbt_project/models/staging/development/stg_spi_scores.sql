select
    "SPI country code" as place,
    "SPI year"::integer as year,
    "Social Progress Index"::double as social_progress
from {{ source('development', 'spi_scores') }}
