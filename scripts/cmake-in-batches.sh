#!/bin/sh
# cmake, for HiGHS. Its files compile in half the time when several share one reading of the headers.
case $1 in
    --*) exec cmake "$@" ;;
    *) exec cmake "$@" -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=16 ;;
esac
