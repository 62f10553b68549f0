import datetime as dt

import numpy as np
import pandas as pd

from integrity.assets.models import Equipment, Site
from integrity.uploads import bulk


def test_insert_stores_what_the_models_would(db):
    site = Site.objects.create(name="North")
    dates = pd.to_datetime(["2016-09-14", None])
    frame = pd.DataFrame(
        {"tag": ["A\t%s", "B"], "name": [None, "b"], "in_service_on": dates, "site_id": [site.pk, np.nan]}
    )
    bulk.insert(Equipment, frame, invented=True)
    assert list(Equipment.objects.values_list("tag", "name", "in_service_on", "site", "invented", "notes")) == [
        ("A\t%s", "", dt.date(2016, 9, 14), site.pk, True, ""),
        ("B", "b", None, None, True, ""),
    ]
