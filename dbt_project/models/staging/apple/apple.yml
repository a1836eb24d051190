sources:
  - name: apple
    schema: raw
    tables:
      - name: apple_wide
      - name: apple_long

models:
  - name: stg_apple_wide
    description: One row per place, means of transport and date, to August 2020.
  - name: stg_apple_long
    description: One row per country, means of transport and date, to April 2022, for fewer countries.
