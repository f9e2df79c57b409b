"""URLs and file objects as sources. Every server here is our own, on loopback."""

import io
import json
import os
import struct
import subprocess
import sys
import tomllib
from functools import partial
from types import SimpleNamespace

import boto3
import numpy as np
import pytest
import rasterio
from moto.server import create_backend_app
from werkzeug.serving import make_server

import rio_nsif
from rio_nsif import NsifWarning, Options
from tests.support import UTM, geotiff, noise, run
from tests.support.folders import FIXTURES
from tests.support.servers import FileServer, serving

PIXELS = noise((3, 2048, 2048))
BLOCK_BYTES = 3 * 512 * 512
COMMANDS = {
    "info": ["--json"],
    "validate": ["--json"],
    "meta": [],
    "footprint": [],
    "locate": [],
    "extract": ["out"],
    "preview": ["out.png", "--size", "100"],
    "convert": ["out.tif", "--window", "0", "0", "9", "9"],
    "edit": ["--set", "FTITLE=New", "-o", "out.ntf"],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    source = geotiff(folder / "plain.tif", PIXELS, tiled=True, blockxsize=512, blockysize=512)
    meta = rio_nsif.Options(blocksize=512)
    rio_nsif.convert(source, folder / "big.ntf", options=meta, meta={"texts": [{"text": "Hello"}]})
    rio_nsif.convert(
        source, folder / "nga.tif", profile="nga-geotiff", meta=FIXTURES / "scene.toml"
    )
    wavelet = Options(compress="jpeg2000", blocksize=512)
    rio_nsif.write(PIXELS[0], folder / "wavelet.ntf", options=wavelet, **UTM)
    (folder / "ä b.nsf").write_bytes((FIXTURES / "briefing.nsf").read_bytes())
    return folder


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    settings = {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def http(folder):
    with serving(FileServer(folder)) as server:
        yield server


@pytest.fixture
def s3(folder, monkeypatch, _only_loopback):
    moto = create_backend_app("s3")

    def counting(environ, start_response):
        server.requests.append(environ["PATH_INFO"])
        for part in moto(environ, start_response):
            server.sent += len(part)
            yield part

    server = make_server("127.0.0.1", 0, counting, threaded=True)
    server.url = "s3://archive/{}".format
    server.requests, server.sent = [], 0
    endpoint = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    with serving(server):
        client = boto3.client("s3", endpoint_url=endpoint)
        if not client.list_buckets()["Buckets"]:
            client.create_bucket(Bucket="archive")
            for path in folder.iterdir():
                client.put_object(Bucket="archive", Key=path.name, Body=path.read_bytes())
        server.requests, server.sent = [], 0
        yield server


@pytest.fixture(params=["http", "s3"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_gives_what_it_does_for_a_local_file(
    server, folder, tmp_path, command, monkeypatch
):
    found = []
    for index, source in enumerate((str(folder / "big.ntf"), server.url("big.ntf"))):
        (here := tmp_path / str(index)).mkdir()
        monkeypatch.chdir(here)
        result = run(command, source, *COMMANDS[command], stdin="[1, 2]\n")
        assert result.exit_code == 0, result.stderr
        files = {p.name: p.read_bytes() for p in here.rglob("*") if p.is_file()}
        found.append((result.stdout.replace(source, ""), files))
    assert found[0] == found[1] != ("", {})


@pytest.mark.parametrize("name", ["big.ntf", "nga.tif", "wavelet.ntf"])
@pytest.mark.parametrize("command", ["info", "validate"])
def test_headers_come_in_a_few_small_requests(server, command, name):
    assert run(command, server.url(name)).exit_code == 0
    assert sum(path.endswith(name) for path in server.requests) <= 4
    assert len(set(server.requests)) <= 12  # with the side-cars that are looked for
    assert 0 < server.sent <= 100_000


@pytest.mark.parametrize("name", ["big.ntf", "plain.tif", "nga.tif", "wavelet.ntf"])
def test_a_window_fetches_only_its_blocks(server, name):
    with rio_nsif.open(server.url(name)) as dataset:
        window = dataset.read(window=((1100, 1200), (1000, 1100)))
        assert dataset.transform == UTM["transform"]
    assert np.array_equal(window, PIXELS[: len(window), 1100:1200, 1000:1100])
    assert server.sent <= 2 * BLOCK_BYTES * len(window) // 3 + 250_000


@pytest.mark.parametrize("name", ["big.ntf", "plain.tif"])
def test_a_whole_image_is_fetched_once(http, folder, name):
    rio_nsif.convert(http.url(name), "out.nsf", options=Options(blocksize=1024))
    with rasterio.open("out.nsf") as dataset:
        assert np.array_equal(dataset.read(), PIXELS)
    assert http.sent < 1.05 * (folder / name).stat().st_size


def test_a_vrt_names_the_url_as_gdal_does(http):
    rio_nsif.vrt(http.url("big.ntf"), "a.vrt")
    read = "import rasterio; print(rasterio.open('a.vrt').read(1, window=((0, 1), (0, 1))).item())"
    shown = subprocess.run([sys.executable, "-c", read], capture_output=True, check=True).stdout
    assert int(shown) == PIXELS[0, 0, 0]


def test_a_vrt_of_an_s3_object(s3, tmp_path):
    rio_nsif.vrt(s3.url("big.ntf"), "a.vrt")
    assert "NITF_IM:0:/vsis3/archive/big.ntf" in (tmp_path / "a.vrt").read_text()


@pytest.mark.parametrize("lengths", [True, False])
def test_a_server_without_ranges(http, lengths):
    http.ranges, http.lengths = False, lengths
    with pytest.warns(NsifWarning, match="no range requests"):
        dataset = rio_nsif.open(http.url("big.ntf"))
    assert np.array_equal(dataset.read(), PIXELS)
    assert http.requests.count("/big.ntf") <= 5


def test_a_missing_file(server):
    result = run("info", server.url("absent.ntf"))
    words = f"Error: {server.url('absent.ntf')}: cannot read it: there is no such file (HTTP 404)\n"
    assert (result.exit_code, result.stderr) == (2, words)


@pytest.mark.parametrize(("status", "words"), [(403, "access is denied"), (503, "HTTP 503")])
def test_a_refusal_is_not_called_a_missing_file(http, status, words):
    http.status = status
    assert words in run("validate", http.url("big.ntf")).stderr


def test_a_dropped_connection_is_tried_again(http):
    http.drop_after, http.drops = 2_000_000, 2
    with rio_nsif.open(http.url("big.ntf")) as dataset:
        assert np.array_equal(dataset.read(), PIXELS)
    assert http.drops == 0


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("name", ["big.ntf", "plain.tif"])
def test_a_connection_that_keeps_dropping_leaves_no_output(http, tmp_path, name, ranges):
    http.drop_after, http.drops, http.ranges = 2_000_000, 1000, ranges
    result = run("convert", http.url(name), "out.nsf")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert f"Error: {http.url(name)}: " in result.stderr
    assert "connection failed" in result.stderr or "download" in result.stderr.splitlines()[-1]


def test_a_signature_is_sent_as_it_is_and_never_shown(http):
    query = "?Signature=a%2Fb%3D"
    shown = json.loads(run("info", "--json", http.url("%C3%A4%20b.nsf") + query).stdout)
    assert shown["path"] == http.url("%C3%A4%20b.nsf")
    assert all(request.endswith(query) for request in http.requests)
    assert "Signature" not in run("validate", "--json", http.url("absent") + query).output


def test_names_with_spaces_and_accents(server):
    assert rio_nsif.validate(server.url("ä b.nsf")).valid


@pytest.mark.parametrize(("name", "count"), [("", 5), ("*.ntf", 2)])
def test_an_s3_prefix_or_pattern_is_a_folder(s3, name, count):
    assert len(run("validate", "--json", s3.url(name)).stdout.splitlines()) == count


def test_folders_that_match_a_pattern_are_no_files(s3, folder):
    client = boto3.client("s3", endpoint_url=os.environ["AWS_ENDPOINT_URL"])
    client.create_bucket(Bucket="nested")
    for key in ("a.nsf", "deep/b.nsf", "marked/"):
        client.put_object(Bucket="nested", Key=key, Body=(folder / "ä b.nsf").read_bytes())
    result = run("validate", "--json", "s3://nested/*")
    assert (result.exit_code, json.loads(result.stdout)["path"]) == (0, "s3://nested/a.nsf")


def test_a_signature_is_not_shown_in_the_words_of_aiohttp(http):
    http.moved = "/big.ntf?Signature=secret"
    result = run("info", http.url("ä b.nsf?Signature=secret"))
    assert "connection failed" in result.stderr
    assert "secret" not in result.stderr


@pytest.mark.parametrize(("code", "datum"), [(5030, "ellipsoid"), (5171, "EGM96"), (5203, "EGM84")])
def test_an_older_vertical_code_is_read(tmp_path, code, datum):
    meta = tomllib.loads((FIXTURES / "scene.toml").read_text()) | {"elevation": {"datum": "EGM96"}}
    rio_nsif.write(noise((9, 9), "int16"), "a.tif", profile="nga-geotiff", meta=meta, **UTM)
    key, data = partial(struct.pack, "<4H", 4096, 0, 1), (tmp_path / "a.tif").read_bytes()
    assert key(5773) in data
    (tmp_path / "a.tif").write_bytes(data.replace(key(5773), key(code)))
    with serving(FileServer(tmp_path)) as server:
        assert f'\ndatum = "{datum}"' in run("meta", server.url("a.tif")).stdout


def test_a_url_is_not_written(http):
    assert "only local files" in run("convert", FIXTURES / "scene.tif", http.url("a.nsf")).stderr
    assert "name an output" in run("edit", http.url("big.ntf"), "--set", "FTITLE=x").stderr


def test_without_the_extra_the_error_says_how_to_install_it(http, monkeypatch):
    monkeypatch.setitem(sys.modules, "fsspec", None)
    assert 'pip install ".[remote]"' in run("info", http.url("big.ntf")).stderr


@pytest.mark.parametrize("name", ["big.ntf", "nga.tif"])
def test_each_function_takes_a_file_object(folder, name):
    file = io.BytesIO((folder / name).read_bytes())
    assert rio_nsif.validate(file).valid
    assert rio_nsif.info(file)["banner"] == "UNCLASSIFIED"
    assert len(rio_nsif.footprint(file)["features"]) == len(rio_nsif.stac_items(file)) == 1
    assert "[security]" in rio_nsif.meta_template(file)
    assert rio_nsif.extract(file, "parts")
    rio_nsif.preview(file, "a.png", size=100)
    rio_nsif.convert(file, "a.nsf", options=Options(window=(5, 5, 9, 9)))
    with rio_nsif.open(file) as whole, rasterio.open("a.nsf") as chip:
        assert np.array_equal(whole.read(window=((5, 14), (5, 14))), chip.read())


@pytest.mark.parametrize("matches", [True, False])
def test_a_file_that_changes_on_its_server_is_an_error(http, matches):
    http.matches = matches
    file = rio_nsif.inspect(http.url("big.ntf"))
    http.etag = '"2"'
    with pytest.raises(rio_nsif.ReadError, match="changed while it was read"):
        file.images[0].read()


def test_an_s3_object_that_changes_is_an_error_and_any_name_opens(s3, folder):
    client, data = boto3.client("s3"), (folder / "wavelet.ntf").read_bytes()
    client.create_bucket(Bucket="other")
    client.put_object(Bucket="other", Key="a[1].ntf", Body=data)
    assert run("validate", "s3://other/a[1].ntf").exit_code == 0
    file = rio_nsif.inspect("s3://other/a[1].ntf")
    client.put_object(Bucket="other", Key="a[1].ntf", Body=data[::-1])
    with pytest.raises(rio_nsif.ReadError, match="changed while it was read"):
        file.images[0].read()


def test_a_reply_for_another_range_is_an_error(http):
    http.from_start = True
    assert "was asked for" in run("convert", http.url("big.ntf"), "a.tif").stderr


@pytest.mark.parametrize("status", [408, 429, 503])
def test_a_busy_server_is_given_the_time_that_it_asks_for(http, status, monkeypatch):
    monkeypatch.setattr("rio_nsif.files.remote.time", SimpleNamespace(sleep=(pauses := []).append))
    http.busy, http.retry_after = [status], "7"
    assert (rio_nsif.inspect(http.url("big.ntf")).format, pauses) == ("NITF02.10", [7])
    http.busy, http.retry_after = [status], "Fri, 31 Dec 9999 23:59:59 GMT"
    assert "try again in" in run("info", http.url("big.ntf")).stderr
