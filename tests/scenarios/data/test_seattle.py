"""The Seattle fetch, against a loopback server. The public URL is never contacted."""

import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from click.testing import CliRunner

from mpbandit_gym.cli.data import data
from mpbandit_gym.limits import TooLargeError
from mpbandit_gym.scenarios.data import read_latencies, seattle

HUNDREDTHS = np.random.default_rng(0).integers(1, 90, (12, 4, 4)).astype("<i4")


def archive(seconds):
    """A zip laid out as GitHub packs the source repository."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        file.writestr("NetLatency-Data-a584557/LICENSE", "MIT License")
        file.writestr("NetLatency-Data-a584557/PlanetLab/PlanetLabData_1", "1\t2\n")
        for time in sorted(range(len(seconds)), key=str):
            rows = "".join(
                "\t".join(["%g"] * len(row)) % tuple(row) + "\n" for row in seconds[time].tolist()
            )
            file.writestr(f"NetLatency-Data-a584557/Seattle/SeattleData_{time + 1}", rows)
    return packed.getvalue()


GOOD = archive(HUNDREDTHS / 100)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        self.send_response(server.status)
        self.send_header("Content-Length", str(server.length or len(server.body)))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.status, server.length, server.requests = GOOD, 200, None, 0
        server.url = f"http://127.0.0.1:{server.server_port}/data.zip"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(seattle, "URL", server.url)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(seattle, "SHAPE", HUNDREDTHS.shape)
    monkeypatch.setattr(seattle, "SHA256", hashlib.sha256(HUNDREDTHS.tobytes()).hexdigest())


def fetch(server):
    arguments = ["fetch", "seattle", "--url", server.url]
    return CliRunner().invoke(data, arguments, catch_exceptions=False).output


def test_fetch_credits_and_caches_once(server, small, tmp_path):
    assert "Rui Zhu" in fetch(server) and "Rui Zhu" in fetch(server)
    assert server.requests == 1
    assert "MIT License" in (tmp_path / "cache" / "seattle-credit.txt").read_text()
    assert np.array_equal(read_latencies("seattle").values, 10 * HUNDREDTHS[:, 0, 1:])
    table = read_latencies("seattle", node=2)
    assert (table.arm_names, table.source) == (("node0", "node1", "node3"), "seattle")
    assert np.array_equal(table.values, 10 * HUNDREDTHS[:, 2, [0, 1, 3]])
    with pytest.raises(ValueError, match="from 0 to 3, got 4"):
        read_latencies("seattle", node=4)


def test_reading_never_downloads(server):
    with pytest.raises(FileNotFoundError, match="mpbandit data fetch seattle"):
        read_latencies("seattle")
    assert server.requests == 0


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        ({"status": 404}, OSError, "404"),
        ({"body": GOOD[:500], "length": len(GOOD)}, OSError, "ended after 500"),
        ({"body": GOOD[:500]}, ValueError, "not a whole, valid"),
        ({"body": b"<html>Sign in</html>"}, ValueError, "not a whole, valid"),
        ({"body": GOOD.replace(b"0.5", b"0.6")}, ValueError, "CRC"),
        ({"body": archive(HUNDREDTHS[:-1] / 100)}, ValueError, "lacks Seattle/SeattleData_12"),
        ({"body": archive(HUNDREDTHS[::-1] / 100)}, ValueError, "checksum"),
        ({"length": 2**40}, TooLargeError, "past the limit"),
        ({"body": archive(np.ones((1, 800, 800)))}, TooLargeError, "SeattleData_1"),
    ],
)
def test_a_bad_download_leaves_nothing(server, small, tmp_path, fault, error, message):
    vars(server).update(fault)
    with pytest.raises(error, match=message):
        fetch(server)
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-4], lambda b: b[:-1] + b"\1"])
def test_a_damaged_cache_is_refused_then_replaced(server, small, damage):
    fetch(server)
    seattle.cache_path().write_bytes(damage(seattle.cache_path().read_bytes()))
    with pytest.raises(ValueError, match=r"damaged.*mpbandit data fetch seattle"):
        read_latencies("seattle")
    fetch(server)
    assert np.array_equal(read_latencies("seattle").values, 10 * HUNDREDTHS[:, 0, 1:])


def test_the_real_data_pass_the_checksum(server, real_data):
    server.body = archive(np.load(real_data / "seattle_rtt.npz")["rtt"])
    fetch(server)
    fetched, known = read_latencies("seattle"), read_latencies(real_data / "seattle_node0_ms.csv")
    assert np.array_equal(fetched.values, known.values) and fetched.arm_names == known.arm_names
