#!/bin/sh
# On macOS, double-click this to set handanim up and open its window.
# Plain python3 comes last: without Apple's developer tools, the system's own only offers to install them.
for python in python3.14 python3.13 python3.12 python3.11 python3; do
    if "$python" -c "" 2>/dev/null; then
        exec "$python" "$(dirname "$0")/run" "$@"
    fi
done
echo "handanim needs Python. Install Python 3.14 from python.org, and open this again." >&2
exit 1
