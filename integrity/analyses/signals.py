"""What the apps above this one may listen for. Each is sent within the transaction that it tells of."""

from django.dispatch import Signal

# With `analysis`: it is done, and its result is stored.
finished = Signal()
# With `kind` and `subject`: there is no longer anything to analyse, so earlier results no longer stand.
withdrawn = Signal()
# With `analysis`: it has failed or was cancelled, so no result follows.
failed = Signal()
# With `ids`: this equipment was added or changed in bulk, with no `save`. It follows any `refresh`.
equipment_written = Signal()
