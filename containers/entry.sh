# Starts sgpm in its own image. The user's flags come last, and so override these.
[ "$1" = serve ] && set -- --host 0.0.0.0 "$@"
# The container's home folder does not outlive it, so a cache there would only cost a copy.
export SGPM_CACHE_DIR="${SGPM_CACHE_DIR:-none}"
set -- node /opt/sgpm/dist/cmd/sgpm.js --working-dir /data --runtime native "$@"

# Root becomes the owner of the mounted folder, so that the files belong to that user.
if [ "$(id -u)" = 0 ] && [ "$(stat -c %u /data)" != 0 ]; then
  exec setpriv --reuid "$(stat -c %u /data)" --regid "$(stat -c %g /data)" --clear-groups "$@"
fi
exec "$@"
