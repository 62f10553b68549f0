"""The tables that thinning reads: surveys, bare rates, and fits of a fleet."""

import re

from integrity.thinning.survey.companions import COMPANIONS
from integrity.thinning.survey.layout import MAX_THICKNESS_MM as MAX_THICKNESS_MM
from integrity.thinning.survey.layout import READINGS as READINGS
from integrity.uploads.reading import Field, Harmless, Layout, Number, Text, units

RATES = Layout(
    title="thinning rates",
    fields=(
        Field(
            "rate_mm_y",
            "rate",
            Number(units.THINNING_RATE),
            (
                re.compile(r"((measured )?(corrosion|corr|thinning|wall loss|metal loss) )?rates?|cr"),
                re.compile(r"(long term|lt|short term|st) ((corrosion|corr) )?(rate|cr)|ltcr|stcr"),
                *("velocidad de corrosión", "korrosionsrate", "vitesse de corrosion", "taxa de corrosão"),
            ),
            required=True,
            skip_if_blank=True,
            from_title=True,
        ),
    ),
    bare="rate_mm_y",
    harmless=(
        Harmless(
            "a name or a wall", tuple(each for field in READINGS.fields for each in (field.name, *field.synonyms))
        ),
        *(each for each in COMPANIONS if "rate" not in each.reason),
    ),
    example=(("Rate (mm/y)",), (0.08,), (0.12,), (0.21,)),
)

FITS = Layout(
    title="fitted rate distributions",
    fields=(
        Field("item", "item", Text(), ("name", "equipment", "tag", "shell", "vessel", "component", "id")),
        Field("location_mm_y", "location", Number(units.THINNING_RATE), ("location", "loc", "mu", "μ"), required=True),
        Field("scale_mm_y", "scale", Number(units.THINNING_RATE, above=0), ("scale", "sigma", "σ"), required=True),
        Field("shape", "shape", Number(), ("xi", "ξ"), required=True),
    ),
    harmless=(Harmless("a figure of the fit", (re.compile(r"observations|n|count|cmls|(ks|ad) \w+|p( value)?|aic"),)),),
    example=(("Item", "Location (mm/y)", "Scale (mm/y)", "Shape"), ("EXAMPLE-1", 0.11, 0.05, 0.2)),
)
