import re

from tests.answers import FLATFILE
from tests.support import refusal


def test_the_page_loads_only_its_own_files_by_relative_address(client):
    page = client.get("/")
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    links = re.findall(r'(?:src|href)="([^"#]+)"', page.text)
    assert "assets/main.js" in links
    for link in links:
        assert re.fullmatch(r"docs|assets/[\w.]+", link)
        assert client.get(f"/{link}").status_code == 200


def test_assets(client):
    script = client.get("/assets/main.js")
    assert script.headers["content-type"].startswith("text/javascript")
    again = client.get("/assets/main.js", headers={"If-None-Match": script.headers["etag"]})
    assert again.status_code == 304
    assert client.get("/assets/ridgecrest_flatfile.csv").content == FLATFILE.read_bytes()
    for name in ("absent.js", "..%2F__init__.py"):
        refusal(client.get(f"/assets/{name}"), 404)
