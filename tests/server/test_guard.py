"""Who is let in, and with how much."""

import re

import pytest

from tests.support import python


def test_all_but_the_health_check_needs_the_key(server):
    described = server.ask("GET", "/openapi.json").json["paths"]
    calls = [(verb.upper(), path) for path, verbs in described.items() for verb in verbs]
    assert ("POST", "/v1/audio/transcriptions") in calls
    calls += [("GET", path) for path in ("/", "/openapi.json", "/server/page/main.js", "/?key=no")]
    for verb, path in calls:
        for key in (None, "Bearer ", "Bearer another", "Bearer \xe9"):
            status = server.ask(verb, path, Authorization=key).status
            assert status == (200 if path == "/health" else 401), (verb, path)
    assert server.key not in server.printed


def test_the_address_gives_a_cookie_that_no_other_site_can_use(server):
    reply = server.ask("GET", f"/?key={server.key}", Authorization=None)
    cookie, *properties = reply.headers["Set-Cookie"].split("; ")
    assert (reply.status, properties) == (200, ["HttpOnly", "SameSite=Strict"])
    assert reply.headers["X-Frame-Options"] == "DENY"

    def status(**headers):
        return server.ask("GET", "/api/recordings", Authorization=None, Cookie=cookie, **headers)[0]

    assert status() == status(Origin=server.address, Sec_Fetch_Site="same-origin") == 200
    assert status(Origin="http://127.0.0.1:1") == status(Origin="null") == 403
    assert status(Sec_Fetch_Site="same-site") == status(Sec_Fetch_Site="cross-site") == 401


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]:1", 200), ("NAS", 200), ("localhost.example", 400), ("", 400)],
)
def test_only_its_own_names_lead_to_it(host, status, server):
    assert server.ask("GET", "/api/recordings", Host=host).status == status


@pytest.mark.parametrize("path", ["/api/recordings", "/v1/audio/transcriptions"])
def test_too_much_is_refused_unread_or_as_it_comes(path, server):
    reply = server.ask("POST", path, Content_Length=str(10**11))
    assert (reply.status, reply.error) == (413, "The request has more than 2 MB, the most for it.")
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    kind = "multipart/form-data; boundary=b" if "v1" in path else None
    assert server.ask("POST", path, iter([head, bytes(2 * 10**6)]), Content_Type=kind).status == 413
    assert not list(server.folder.glob(".xdc/scratch/*"))


@pytest.mark.slow
def test_a_folder_and_a_port_have_one_server(server, tmp_path):
    for flags, cause in [
        (["--port=0", f"--output_dir={server.folder}"], "another server has it"),
        ([f"--port={server.port}", f"--output_dir={tmp_path}"], "Cannot listen: Address already"),
    ]:
        second = python("-m", "xdc_tf.main", "serve", "--nobrowser", *flags)
        assert second.returncode == 1
        assert re.fullmatch(f"error: .*{cause}.*\n", second.stderr)
