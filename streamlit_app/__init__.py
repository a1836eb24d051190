"""The Streamlit app: one file per page in ``views``, on the shared parts in ``shell``."""
