"""Every request here goes to the server that the test itself starts on 127.0.0.1."""

import http.client
import json
import re
import signal
import subprocess
import sys
import urllib.request

import pytest

EDIT = {"kind": "exclude", "periods": [["2026-03-20 10:00", "2026-03-20 10:10"]], "reason": "Mast"}


def ask(server, path, body=None, *, token=None, **headers):
    token = server.token if token is None else token
    connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
    try:
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        target = f"{path}{'&' if '?' in path else '?'}token={token}" if token else path
        connection.request(method, target, content, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(errors="replace")
    finally:
        connection.close()


def test_only_its_own_page_is_answered(sound, serve):
    server = serve(sound)
    assert server.socket.getsockname()[0] == "127.0.0.1"
    strangers = [
        *({"token": wrong} for wrong in ("", "x", server.token[:-1], "%C3%A4")),
        *({"Host": host} for host in ("example.test", f"example.test:{server.server_port}", "")),
        *({"Origin": origin} for origin in ("http://example.test", "null", "http://127.0.0.1")),
    ]
    requests = [(path, None) for path in (*server.files, "/state", "/window", "/scatter")]
    requests += [("/edit", {"edit": EDIT}), ("/undo", {})]
    for path, body in requests:
        for stranger in strangers:
            assert ask(server, path, body, **stranger)[0] == 403, (path, stranger)
    assert not json.loads(ask(server, "/state")[1])["can_undo"]
    for path, body in requests:
        assert ask(server, path, body, Origin=f"http://{server.host}")[0] == 200, path


def test_no_address_names_a_file_and_no_get_acts(sound, serve):
    server = serve(sound)
    paths = ["/test.toml", "/day-1.csv", "/../server.py", "/%2e%2e/server.py", str(sound)]
    for path in [*paths, "/report.pdf", "/save", "/report"]:
        assert ask(server, path)[0] == 404, path


def test_bad_requests_are_explained_and_change_nothing(sound, serve):
    server, before = serve(sound), sound.read_bytes()
    refused = {
        "the reason: it is empty": EDIT | {"reason": "  "},
        "ends before it starts": EDIT | {"periods": [EDIT["periods"][0][::-1]]},
        "like 2026-04-20 10:25:00": EDIT | {"periods": [["2026-03-20", "2026-03-21"]]},
        "is not a date with": EDIT | {"periods": [["10:00", "10:10"]]},
        "greater than 0": {"kind": "averaging", "fitter": "mlr", "seconds": 0},
        "expected tags": {"kind": "files", "names": ["other.csv"]},
    }
    for words, edit in refused.items():
        status, message = ask(server, "/edit", {"edit": edit})
        assert status == 422 and words in message
    assert ask(server, "/window?start=nan")[0] == 422
    assert not json.loads(ask(server, "/state")[1])["edited"]

    ask(server, "/edit", {"edit": EDIT})  # As from a second tab.
    status, message = ask(server, "/save", {"difference": []})
    assert status == 422 and "no longer those that this page showed" in message
    assert sound.read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a signal")
def test_the_command_prints_its_address_and_ends_on_ctrl_c(sound):
    command = [sys.executable, "-m", "iso9806", "review", sound, "--no-browser"]

    def heed_ctrl_c():  # A shell starts background jobs with it ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as run:
        try:
            address = run.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", address)
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(address.replace("/?", "/state?")) as response:
                assert json.load(response)["check"]["verdict"] == "compliant"
            run.send_signal(signal.SIGINT)
            assert run.wait(30) == 0
        finally:
            run.kill()


def test_the_command_says_what_it_lacks(cli, sound, serve, monkeypatch):
    assert "there is no such file" in cli("review", sound.with_name("absent.toml")).err
    taken = cli("review", sound, "--port", serve(sound).server_port)
    assert taken.status == 2 and "leave --port out" in taken.err
    monkeypatch.setitem(sys.modules, "plotly", None)
    assert "'.[review]'" in cli("review", sound).err
