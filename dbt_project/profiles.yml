midis:
  target: build
  outputs:
    build:
      type: duckdb
      # The build runs dbt in a scratch folder, on a database that already holds schema raw.
      path: midis.duckdb
      threads: 2
      config_options:
        autoinstall_known_extensions: false
