database_name: cardlimits
sqlalchemy_uri: postgresql+psycopg2://dashboard:XXXXXXXXXX@postgres:5432/cardlimits
expose_in_sqllab: false
allow_dml: false
allow_csv_upload: false
extra: {}
uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
