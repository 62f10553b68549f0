"""What the apps above this one may listen for. Each is sent within the transaction that it tells of."""

from django.dispatch import Signal

# With `analysis`: it is done, and its result is stored.
finished = Signal()
# With `kind` and `subject`: there is no longer anything to analyse, so earlier results no longer stand.
withdrawn = Signal()
