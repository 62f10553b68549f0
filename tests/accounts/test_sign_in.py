def test_an_expired_session_takes_the_whole_page_to_sign_in(client):
    headers = {"HX-Request": "true", "HX-Current-URL": "http://testserver/equipment/"}
    assert client.get("/analyses/", headers=headers)["HX-Redirect"] == "/accounts/login/?next=%2Fequipment%2F"


def test_the_choice_of_units_is_kept_and_leads_only_to_our_pages(signed_in):
    assert signed_in.post("/accounts/units/", {"system": "us", "next": "//example.org/"}).url == "/"
    assert 'value="us" aria-pressed="true"' in signed_in.get("/equipment/").text
