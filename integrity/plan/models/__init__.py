from integrity.plan.models.batches import Batch
from integrity.plan.models.items import Deferral, Item
from integrity.plan.models.messages import Delivery, Digest, Webhook
from integrity.plan.models.moves import MovedDate

__all__ = ["Batch", "Deferral", "Delivery", "Digest", "Item", "MovedDate", "Webhook"]
