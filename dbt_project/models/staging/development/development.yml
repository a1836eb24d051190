sources:
  - name: development
    schema: raw
    tables:
      - name: worldbank_indicators
      - name: worldbank_countries
      - name: pwt_human_capital
      - name: spi_scores
      - name: hief_fractionalization

models:
  - name: stg_worldbank_indicators
    description: One row per indicator, country or aggregate, and year.
  - name: stg_worldbank_countries
    description: One row per country or aggregate. Aggregates have no region.
  - name: stg_pwt_human_capital
    description: One row per country and year.
  - name: stg_spi_scores
    description: One row per country and year.
  - name: stg_hief_fractionalization
    description: One row per country and year, with repeats before 2013.
