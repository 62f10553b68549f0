from integrity.plan.models.items import Deferral, Item
from integrity.plan.models.messages import Delivery, Digest, Webhook

__all__ = ["Deferral", "Delivery", "Digest", "Item", "Webhook"]
