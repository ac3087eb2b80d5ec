FROM python:3.13-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
WORKDIR /src
COPY . .
RUN python -m pip wheel --no-deps --wheel-dir /opt/dist .
RUN python -m venv /opt/montage
RUN /opt/montage/bin/pip install --constraint constraints.txt "$(echo /opt/dist/*.whl)[nats]"

FROM python:3.13-slim
RUN useradd --uid 10001 --create-home montage
COPY --from=build /opt/montage /opt/montage
ENV PATH=/opt/montage/bin:$PATH MONTAGE_HOST=0.0.0.0 MONTAGE_PORT=8000
USER 10001
WORKDIR /home/montage
EXPOSE 8000
HEALTHCHECK --interval=5s --timeout=3s --start-period=60s CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(f'http://127.0.0.1:{os.environ[\"MONTAGE_PORT\"]}/healthz')"]
CMD ["montage", "serve"]
