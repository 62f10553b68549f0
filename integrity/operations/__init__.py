"""Running Remanent: the `serve` command, its worker, the embedded broker and the health check."""
