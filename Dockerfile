# Any Debian-like base with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.12-slim

FROM ${BASE} AS build
RUN python3 -m venv /opt/builder && python3 -m venv --without-pip /opt/zipscan
WORKDIR /src
COPY requirements.txt .
RUN /opt/builder/bin/pip --python /opt/zipscan/bin/python install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/builder/bin/pip --python /opt/zipscan/bin/python install --no-cache-dir --no-deps .
# The table of ZIP codes is made now, since the root is read-only later.
RUN ZIPSCAN_CACHE=/opt/zipscan/cache /opt/zipscan/bin/zipscan read examples/zip.png

FROM ${BASE}
COPY --from=build /opt/zipscan /opt/zipscan
ENV PATH=/opt/zipscan/bin:/usr/local/bin:/usr/bin:/bin \
    ZIPSCAN_CACHE=/opt/zipscan/cache \
    ZIPSCAN_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import http.client as h, os; p = os.environ.get('ZIPSCAN_PORT', ''); c = h.HTTPConnection('127.0.0.1', int(p) if p.isdigit() else 8000, timeout=4); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["zipscan"]
CMD ["serve"]
