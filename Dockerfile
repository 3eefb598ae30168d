# docker build -t hornbeam .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/hornbeam \
 && /opt/hornbeam/bin/pip install --no-cache-dir /source
# Kernels are kept per processor model. "generic" runs anywhere; --build-arg CPU=x86-64-v3 is faster where it runs.
ARG CPU=generic
ENV HORNBEAM_CACHE_DIR=/opt/hornbeam/kernels NUMBA_CPU_NAME=${CPU} NUMBA_CPU_FEATURES=""
RUN /opt/hornbeam/bin/python -m hornbeam.service.precompile \
 && chmod -R a+rX /opt/hornbeam

FROM python:3.11-slim
COPY --from=build /opt/hornbeam /opt/hornbeam
RUN install -d -o 10001 -g 10001 /models
ARG CPU=generic
ENV HORNBEAM_CACHE_DIR=/opt/hornbeam/kernels NUMBA_CPU_NAME=${CPU} NUMBA_CPU_FEATURES=""
# This address needs TLS with tokens or client certificates, or HORNBEAM_INSECURE=1: without them the server exits.
ENV HORNBEAM_STORE=/models HORNBEAM_LISTEN=0.0.0.0:50051
# `docker stop` kills after 10 seconds, so the drain must end before that.
ENV HORNBEAM_DRAIN_SECONDS=7
USER 10001:10001
VOLUME /models
EXPOSE 50051
HEALTHCHECK --start-period=2m CMD ["/opt/hornbeam/bin/hornbeam", "health"]
ENTRYPOINT ["/opt/hornbeam/bin/hornbeam"]
CMD ["serve"]
