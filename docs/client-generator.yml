# For openapi-python-client, which otherwise leaves out the downloads.
content_type_overrides:
  "*/*": application/octet-stream
  application/xml: application/octet-stream
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
# Formatting what it wrote would need ruff.
post_hooks: []
