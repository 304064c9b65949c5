# The tools that sgpm runs, as Debian 13 packages them.
ARG BASE_IMAGE=debian:trixie-slim
FROM ${BASE_IMAGE}

RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends osmium-tool tilemaker \
 && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb

COPY supervise.sh /usr/local/lib/sgpm/supervise.sh
RUN chmod -R a+rX /usr/local/lib/sgpm

ENTRYPOINT ["bash", "/usr/local/lib/sgpm/supervise.sh"]
