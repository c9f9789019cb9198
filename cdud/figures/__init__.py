"""Plotly figures of designs and models, and the report. Nothing here needs Streamlit."""
