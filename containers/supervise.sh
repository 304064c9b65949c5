# Usage: bash supervise.sh LIMIT_KB TOOL [ARGUMENT...]
#
# The container's first process. It runs the tool and does three things that the engine does not:
# - It samples the tool's anonymous memory many times a second. The engine's statistics come once a second, and
#   the cgroup's own peak counts page cache.
# - It kills the tool above LIMIT_KB, for engines that have no memory cgroup.
# - It kills the tool when standard input ends, which is how a container learns that sgpm has died.
#
# All that the tool prints goes to standard output. Standard error gets "peak_kb=N" at the end.

limit_kb=$1
shift
page_kb=$(($(getconf PAGESIZE) / 1024))
peak_kb=0
greeted_at=0

"$@" </dev/null 2>&1 &
tool=$!

while read -r _ resident_pages file_pages _ 2>/dev/null <"/proc/$tool/statm"; do
  used_kb=$(((resident_pages - file_pages) * page_kb))
  ((used_kb > peak_kb)) && peak_kb=$used_kb
  # Podman notices that sgpm is gone, and ends the input, only when it has output to pass on.
  ((SECONDS > greeted_at)) && greeted_at=$SECONDS && echo >&2
  # The status is 1 at the end of the input, and above 128 after a timeout. Podman also sends stray lines.
  read -r -t 0.025 _
  if (($? == 1 || used_kb > limit_kb)); then
    kill -KILL "$tool" 2>/dev/null
    break
  fi
done

wait "$tool"
status=$?
echo "peak_kb=$peak_kb" >&2
exit "$status"
