"""The dashboard: the only part of the package that draws with Streamlit."""
