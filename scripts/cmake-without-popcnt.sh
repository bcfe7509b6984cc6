#!/bin/sh
# cmake for the wheel. HiGHS would take POPCNT for granted, which the first x86-64 processors lack.
case $1 in
    --*) exec cmake "$@" ;;
    *) exec cmake "$@" -DCOMPILER_SUPPORTS_POPCNT=OFF ;;
esac
