"""A client that follows `changed_since`, or a webhook, holds what the server holds after every step of a random run.

Set REMANENT_MIRROR_RUNS for more runs.
"""

import os
import random

import pytest

from integrity.accounts.models import Role
from integrity.assets.models import Site
from integrity.plan.models import Webhook
from tests.product.edits import Edits
from tests.product.mirror import Mirror, due_dates_told
from tests.support.records import person

RUNS = int(os.environ.get("REMANENT_MIRROR_RUNS", 1))


@pytest.mark.walks
@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(RUNS))
def test_a_mirror_ends_with_the_servers_records(settings, seed):
    settings.API_REQUESTS_PER_MINUTE, settings.WEBHOOK_HOSTS = 0, ["receiver.invalid"]
    draw = random.Random(seed)
    sites = [Site.objects.create(name=name, second_approver_for_deferrals=False) for name in ("North", "South")]
    user, _, api = person("chief", Role.ADMINISTRATOR)
    # The test's transaction never commits, so nothing is sent.
    followers = [
        (Mirror(client), Webhook.objects.create(site=site, url="https://receiver.invalid/"))
        for client, site in ((api, None), (person("north", Role.ADMINISTRATOR, sites[0])[2], sites[0]))
    ]
    edits = Edits(draw, user, api, sites)

    def compare(mirror, webhook, step):
        mirror.follow()
        assert mirror.differences() == [], step
        assert due_dates_told(webhook) == mirror.due_dates(), step

    for step in edits.shuffled():
        for follower, share in zip(followers, (0.3, 0.1), strict=True):
            if draw.random() < share:
                compare(*follower, step)
    for follower in followers:
        compare(*follower, "the end")
    assert len(edits.refused) <= 2, edits.refused
