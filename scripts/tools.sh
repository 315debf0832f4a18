# shellcheck shell=bash
# Sourced from the project's root: installs the pinned Python packages under target/tools, and puts them on PATH.

tools="$PWD/target/tools"
if ! cmp -s scripts/requirements.txt "$tools/installed.txt"; then
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check --requirement scripts/requirements.txt
  cp scripts/requirements.txt "$tools/installed.txt"
fi
export PATH="$tools/bin:$PATH"
export INDCHECK_Z3="$tools/bin/z3"
