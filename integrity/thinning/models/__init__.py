from integrity.thinning.models.options import FleetFit, Options, SitePolicy
from integrity.thinning.models.parts import Cml, Component, Renewal
from integrity.thinning.models.readings import Campaign, Reading

__all__ = ["Campaign", "Cml", "Component", "FleetFit", "Options", "Reading", "Renewal", "SitePolicy"]
