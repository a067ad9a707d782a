# Build from the root of the checkout: docker build -f docker/Dockerfile .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY cypher cypher
COPY loaders loaders
COPY service service
RUN python -m venv /opt/knockon \
    && /opt/knockon/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgresql]'

FROM python:3.12-slim
RUN useradd --system --uid 10001 --create-home --home-dir /var/lib/knockon knockon \
    && install -d -o knockon /var/lib/knockon/inbox
COPY --from=build /opt/knockon /opt/knockon
# The package is read-only, so compiled kernels and matplotlib's font list are kept in the home.
ENV PATH=/opt/knockon/bin:$PATH \
    KNOCKON_HOME=/var/lib/knockon \
    NUMBA_CACHE_DIR=/var/lib/knockon/kernels \
    MPLCONFIGDIR=/var/lib/knockon/matplotlib
USER 10001
WORKDIR /var/lib/knockon
VOLUME /var/lib/knockon
EXPOSE 8470
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import http.client, sys; web = http.client.HTTPConnection('127.0.0.1', 8470, timeout=8); web.request('GET', '/readyz'); sys.exit(web.getresponse().status != 200)"]
ENTRYPOINT ["knockon"]
CMD ["serve", "--host", "0.0.0.0"]
