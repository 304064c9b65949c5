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

"$@" </dev/null 2>&1 &
tool=$!

while read -r _ resident_pages file_pages _ 2>/dev/null <"/proc/$tool/statm"; do
  used_kb=$(((resident_pages - file_pages) * page_kb))
  ((used_kb > peak_kb)) && peak_kb=$used_kb
  # A read that timed out has a status above 128. Any other status means that the input has ended.
  read -r -t 0.025 _
  if (($? <= 128 || used_kb > limit_kb)); then
    kill -KILL "$tool" 2>/dev/null
    break
  fi
done

wait "$tool"
status=$?
echo "peak_kb=$peak_kb" >&2
exit "$status"
