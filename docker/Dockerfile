# Build from the top of the checkout: docker build -f docker/Dockerfile -t mlneigs .
FROM python:3.13-slim

# pyosmium reads XML with expat.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*

COPY . /tmp/mlneigs
RUN pip install --no-cache-dir "/tmp/mlneigs[all]" && rm -rf /tmp/mlneigs

# The folder is open to every user id, so that the container can run as the owner of the mounted files.
ENV HOME=/home/mlneigs NUMBA_CACHE_DIR=/home/mlneigs/kernels
RUN useradd --create-home --uid 1000 mlneigs && install -d -o mlneigs /data
USER mlneigs
RUN python -c "from mlneigs import generate, solving; solving.compile_kernels(generate.grid_game(2, units=1, exits=1)[1])" \
    && chmod -R a+rwX /home/mlneigs

WORKDIR /data
ENTRYPOINT ["mlneigs"]
CMD ["--help"]
