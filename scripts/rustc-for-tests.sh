#!/bin/sh
# rustc, for `make test`. The top package's test programs are large, and leave the heavy work to
# the library and the command, so optimising them would cost minutes and save seconds.
case "${CARGO_PKG_NAME:-} $* " in
    "gridplan "*" --test "*) exec "$@" -C opt-level=0 ;;
    *) exec "$@" ;;
esac
