# From the root of the checkout:
#   docker build -f examples/deploy/Dockerfile -t cgdb .
#   docker run -p 127.0.0.1:8182:8182 -v "$PWD:/data:ro" cgdb air.cgdb
# CI does not build this image.
FROM python:3.12 AS build
COPY pyproject.toml meson.* README.md LICENSE /source/
COPY tinkergraph_cgdb /source/tinkergraph_cgdb
RUN python -m venv /opt/cgdb && /opt/cgdb/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
COPY --from=build /opt/cgdb /opt/cgdb
USER nobody
WORKDIR /data
EXPOSE 8182
ENTRYPOINT ["/opt/cgdb/bin/cgdb", "serve", "--host", "0.0.0.0", "--allow-host", "localhost"]
