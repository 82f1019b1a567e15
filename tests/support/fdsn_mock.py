"""An FDSN data centre on loopback, which serves a given stream and inventory."""

import io
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

from obspy import Inventory, Stream, UTCDateTime
from raw_records import OBSPY


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, centre = urlsplit(self.path), self.server
        service, resource = address.path.split("/")[-3::2]
        query = dict(parse_qsl(address.query))
        if resource == "query":
            centre.requests.append((service, query))
        trouble = centre.troubles.get((service, query.get("station"))) or centre.troubles.get(resource)
        if isinstance(trouble, int):
            return self.answer(trouble, b"")
        if resource == "application.wadl":
            return self.answer(200, (OBSPY / f"clients/fdsn/tests/data/{service}.wadl").read_bytes())
        body = self.stations(query) if service == "station" else self.records(query)
        if trouble == "broken off":
            return self.answer(200, body[:1000], promised=len(body))
        return self.answer(200 if body else 204, body[:1000] if trouble == "damaged" else body)

    def answer(self, status, body, promised=None):
        self.send_response(status)
        self.send_header("Content-Length", str(promised or len(body)))
        self.end_headers()
        self.wfile.write(body)

    def stations(self, query):
        near = {key: float(query[key]) for key in ("latitude", "longitude", "maxradius") if key in query}
        found, file = Inventory(), io.BytesIO()
        for codes in selections(query):
            found += self.server.inventory.select(**codes, **near)
        stations = {}
        for network, station in [(each, station) for each in found for station in each]:
            if (first := stations.setdefault((network.code, station.code), station)) is not station:
                first.channels += station.channels
                network.stations.remove(station)
        if stations:
            found.write(file, "STATIONXML")
        return file.getvalue()

    def records(self, query):
        found, file = Stream(), io.BytesIO()
        for codes in selections(query):
            found += self.server.stream.select(**codes)
        if found := found.slice(UTCDateTime(query["starttime"]), UTCDateTime(query["endtime"])):
            found.write(file, "MSEED")
        return file.getvalue()

    def log_message(self, *_):
        pass


def selections(query):
    codes = {key: query.get(key, "*").replace("--", "") for key in ("network", "station", "location")}
    return [{**codes, "channel": channel} for channel in query["channel"].split(",")]


@contextmanager
def data_centre(stream, inventory):
    """`troubles` maps (service, station), or a resource, to an HTTP status, "damaged" or "broken off"."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.stream, server.inventory, server.requests, server.troubles = stream, inventory, [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
