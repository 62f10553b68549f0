"""The Django project. Its apps store the records, queue the analyses and show the results."""
