#!/bin/sh
# Make sure that the slow tests have nginx, a forward proxy, PostgreSQL and an OpenID Connect provider.
set -eu
cd "$(dirname "$0")/../tests/deployment"
PATH=$PATH:/usr/sbin

missing=""
command -v nginx >/dev/null || missing="$missing nginx-light"
command -v tinyproxy >/dev/null || missing="$missing tinyproxy-bin"
ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || command -v initdb >/dev/null || missing="$missing postgresql"
command -v npm >/dev/null || missing="$missing nodejs npm"

if [ -n "$missing" ]; then
    as_root=""
    [ "$(id -u)" -eq 0 ] || as_root="sudo -n"
    echo "Installing$missing with apt-get, for the slow tests" >&2
    # shellcheck disable=SC2086
    if ! { $as_root apt-get update -qq &&
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null; }; then
        echo "The slow tests need nginx, tinyproxy, PostgreSQL and npm. Install them, and try again." >&2
        exit 1
    fi
fi

if ! cmp -s package-lock.json node_modules/.installed; then
    npm ci --silent --ignore-scripts --no-audit --no-fund
    cp package-lock.json node_modules/.installed
fi
