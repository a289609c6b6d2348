# From the repository's root: docker build -f deploy/Dockerfile -t osar .
FROM python:3.12-slim

# rasterio's wheel needs expat.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml README.md /source/
COPY ins_sim /source/ins_sim
COPY radar_sim /source/radar_sim
COPY realtime /source/realtime
RUN pip install --no-cache-dir "/source[all]" && useradd --create-home osar && install -d -o osar /data /keys

USER osar
WORKDIR /data
# Kernels compile for the processor that they run on, so they are cached with the data and not in the image.
ENV NUMBA_CACHE_DIR=/data/.kernels
ENTRYPOINT ["osar"]
