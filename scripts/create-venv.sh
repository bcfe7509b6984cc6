#!/bin/sh
# create-venv.sh FOLDER PACKAGE...: a Python environment with those packages.
set -eu

folder=$1
shift
python3 -c 'import ensurepip' 2>/dev/null || "$(dirname "$0")/install-packages.sh" python3-venv
echo "Installing in $folder: $*" >&2
python3 -m venv "$folder"
"$folder/bin/pip" install --quiet --disable-pip-version-check "$@"
