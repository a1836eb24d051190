import socket

import pytest
from streamlit import config, net_util
from streamlit.web import bootstrap

from midis.commands.app import app, streamlit_options
from warehouse.errors import MidisError


@pytest.fixture
def launches(monkeypatch):
    """What would be handed to Streamlit, with no server started."""
    calls = []
    monkeypatch.setenv("MIDIS_WAREHOUSE", "")
    monkeypatch.setattr(bootstrap, "load_config_options", lambda options: None)
    monkeypatch.setattr(bootstrap, "run", lambda script, is_hello, arguments, options: calls.append(options))
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: pytest.fail("an address was looked up"))
    return calls


def test_by_default_it_is_private_and_quiet(launches, capsys):
    app()
    (options,) = launches
    assert options["server.address"] == "127.0.0.1"
    assert "localhost" in options["server.allowedHosts"]
    assert not options["browser.gatherUsageStats"]
    assert not options["server.showEmailPrompt"]
    assert net_util.get_external_ip() is net_util.get_internal_ip() is None
    assert f"http://127.0.0.1:{options['server.port']}" in capsys.readouterr().out


def test_streamlit_knows_every_option():
    assert set(streamlit_options("127.0.0.1", 1)) <= set(config.get_config_options())


def test_a_busy_port_is_refused_if_asked_for_and_passed_over_if_not(launches, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(MidisError, match=f"port {port}: .*--port"):
            app(port=port)
        monkeypatch.setattr("midis.commands.app.DEFAULT_PORT", port)
        app()
    assert launches[0]["server.port"] > port
