# sgpm with its tools inside. See docs/runtimes.md.
ARG BASE_IMAGE=debian:trixie-slim

FROM ${BASE_IMAGE} AS app
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
    ca-certificates g++ libnode-dev make nodejs npm python3
WORKDIR /opt/sgpm
ARG NPM_REGISTRY
COPY package.json package-lock.json ./
# SQLite's addon is compiled, because the prebuilt ones are not made for Debian's Node.
RUN npm ci --ignore-scripts ${NPM_REGISTRY:+--registry "$NPM_REGISTRY"} \
 && npm_config_build_from_source=true npm_config_nodedir=/usr npm rebuild better-sqlite3
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts \
 && rm -rf cmd src node_modules/better-sqlite3/build/Release/obj* node_modules/better-sqlite3/deps

FROM ${BASE_IMAGE}
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends osmium-tool tilemaker \
 && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends ca-certificates nodejs tini \
 && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb
COPY --from=app /opt/sgpm /opt/sgpm
WORKDIR /data
EXPOSE 8080
ENTRYPOINT ["tini", "--", "sh", "/opt/sgpm/containers/entry.sh"]
