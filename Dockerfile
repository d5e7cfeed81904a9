FROM python:3.11-slim-bookworm AS build
WORKDIR /src
RUN python -m venv /opt/epistree
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY service service
# Dask is included so that one image serves as scheduler and worker too.
RUN /opt/epistree/bin/pip install --no-cache-dir --constraint constraints.txt ".[dask]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/epistree /opt/epistree
# The root file system may be read-only, so caches go to /tmp.
ENV PATH=/opt/epistree/bin:$PATH HOME=/tmp PYTHONUNBUFFERED=1
WORKDIR /tmp
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=3s --start-period=30s \
  CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=2); c.request('GET', '/health'); exit(c.getresponse().status != 200)"]
CMD ["epistree", "serve", "--host", "0.0.0.0", "--port", "8000"]
