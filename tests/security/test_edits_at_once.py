"""Requests that reach a real server together, on each database."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
import requests

ROUNDS, WRITERS = 4, 4


def together(calls):
    start = threading.Barrier(len(calls))

    def call(function):
        start.wait()
        return function()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(call, calls))


def one_form_is_saved(server, page, read):
    cookies = requests.get(f"{server.url}/accounts/login/").cookies
    form = {"username": server.username, "password": server.password, "csrfmiddlewaretoken": cookies["csrftoken"]}
    cookies = requests.post(f"{server.url}/accounts/login/", form, cookies=cookies, allow_redirects=False).cookies
    post = partial(requests.post, server.url + page, cookies=cookies, allow_redirects=False)
    for turn in range(ROUNDS):
        text = requests.get(server.url + page, cookies=cookies).text
        form = {"tag": read()["tag"], **dict(re.findall(r'name="(record_version|csrf\w+)" value="(.*?)"', text))}
        answers = together([partial(post, form | {"name": f"{page} {turn} {n}"}) for n in range(WRITERS)])
        [winner] = [n for n, answer in enumerate(answers) if answer.status_code == 302]
        assert read()["name"] == f"{page} {turn} {winner}"
        assert sum("Someone else changed" in answer.text for answer in answers) == WRITERS - 1


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_no_save_silently_replaces_another(request, start_server, monkeypatch, database):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    fixture = request.getfixturevalue
    server = fixture("server") if database == "sqlite" else start_server(env=fixture("postgres_env"))
    pk = server.api("equipment/", {"tag": "RACE-1"})["id"]
    read = partial(server.api, f"equipment/{pk}/")
    one_form_is_saved(server, f"/equipment/{pk}/edit/", read)
    one_form_is_saved(server, f"/admin/assets/equipment/{pk}/change/", read)

    def send(method, body, path=f"{pk}/", **headers):
        headers["Authorization"] = f"Bearer {server.token}"
        return requests.request(method, f"{server.url}/api/v1/equipment/{path}", json=body, headers=headers)

    send("PATCH", {"external_id": "race-1"})
    for turn in range(ROUNDS):
        patched = {"name": f"Name {turn}", "tag": f"RACE-1-{turn}", "in_service_on": f"200{turn}-01-01"}
        upsert = partial(send, "POST", [{"external_id": "race-1", "notes": f"Note {turn}"}], "upsert/")
        answers = together([upsert, *(partial(send, "PATCH", dict([change])) for change in patched.items())])
        assert {answer.status_code for answer in answers} == {200}
        assert read().items() >= (patched | {"notes": f"Note {turn}"}).items()

        match = {"If-Match": send("GET", None).headers["ETag"]}
        answers = together([partial(send, "PATCH", {"name": f"Try {n}"}, **match) for n in range(WRITERS)])
        assert sorted(answer.status_code for answer in answers) == [200] + [412] * (WRITERS - 1)
