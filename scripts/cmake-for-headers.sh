#!/bin/sh
# In place of cmake where HiGHS cannot be compiled: it installs the headers alone, from which the
# bindings are made. It is called in the build folder, with the sources as its first argument.
set -eu
case $1 in
    --version) exec cmake --version ;;
    --build) exit ;;
esac

cmake -S "$1" -B "$OUT_DIR/host" -DBUILD_CXX_EXE=OFF -DBUILD_EXAMPLES=OFF -DZLIB=OFF
mkdir -p "$OUT_DIR/include"
cp -R "$1/highs" "$OUT_DIR/include"
cp "$OUT_DIR/host/HConfig.h" "$OUT_DIR/include/highs"
# Of the C library, HiGHS's interface needs no more than this.
echo 'typedef __INT64_TYPE__ int64_t; typedef __UINT8_TYPE__ uint8_t;' >"$OUT_DIR/include/highs/stdint.h"
: >"$OUT_DIR/include/highs/inttypes.h"
