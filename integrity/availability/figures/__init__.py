"""Results as Plotly charts, and structures as drawings."""
