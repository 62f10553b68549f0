"""The equipment register: a plant's equipment, components and design data in one sheet."""
