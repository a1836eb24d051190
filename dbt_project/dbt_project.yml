name: midis
profile: midis

flags:
  send_anonymous_usage_stats: false

vars:
  dataset: real

# Tables throughout: the build copies them into the warehouse, where no view may depend on this database.
models:
  midis:
    +materialized: table
    +schema: staging
    marts:
      +schema: main

seeds:
  midis:
    +schema: seeds
