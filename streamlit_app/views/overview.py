"""What MIDIS is, and how it moved in every country."""

from streamlit_app import shell

shell.header("Overview", "Social distancing, measured from epidemic data.")
shell.require("midis_daily")
