#!/bin/sh
# Runs a batch through a real one-node Slurm, which this script starts and stops. It has its own
# folder, key and host name, and listens on loopback only. Usage, as root: test-slurm.sh GRIDPLAN
set -eu
export PATH="$PATH:/usr/sbin"

if [ "$(id -u)" -ne 0 ]; then
    echo "Slurm's daemons need root; run: sudo $0 $*" >&2
    exit 1
fi
if [ "$(hostname)" != localhost ]; then
    for program in slurmctld slurmd sbatch munged; do
        command -v $program >/dev/null ||
            "$(dirname "$0")/install-packages.sh" slurmctld slurmd slurm-client munge
    done
    # The daemons bind to the address of the host's name.
    # shellcheck disable=SC2016 # The inner shell expands these.
    exec unshare --uts sh -c 'hostname localhost && exec "$0" "$@"' "$0" "$@"
fi

gridplan=$(realpath "$1")
home=$(mktemp -d)
chmod 755 "$home"
daemons=
stop() {
    status=$?
    [ $status -eq 0 ] || find "$home" -name '*.log' -exec tail -n 20 {} + >&2
    for daemon in $daemons; do
        kill "$daemon" 2>/dev/null || true
        wait "$daemon" || true
    done
    rm -rf "$home"
    exit $status
}
trap stop EXIT
trap 'exit 130' INT TERM

# Waits up to two minutes for a command to succeed.
await() {
    for _ in $(seq 240); do
        "$@" && return
        sleep 0.5
    done
    echo "Timed out waiting for: $*" >&2
    return 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }

export SLURM_CONF="$home/slurm.conf"
mkdir "$home/state" "$home/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=gridplan
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$home/munge.socket
SlurmUser=root
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=400
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=1000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF

mungekey --create --keyfile "$home/munge.key"
munged --foreground --key-file "$home/munge.key" --socket "$home/munge.socket" \
    --pid-file "$home/munge.pid" --seed-file "$home/munge.seed" >"$home/munged.log" 2>&1 &
daemons=$!
await test -S "$home/munge.socket"
slurmctld -D >"$home/slurmctld.log" 2>&1 &
daemons="$! $daemons"
slurmd -D -N localhost >"$home/slurmd.log" 2>&1 &
daemons="$! $daemons"
await node_is_idle

# The folder's name would break, or run a command, in a script that did not quote it.
study="$home/it's a \"study\"; \$(touch injected) 100%"
mkdir -p "$study/network" "$study/profiles"
cd "$study"
printf 'name\nA\n' >network/buses.csv
printf 'name,bus,profile\nload,A,load/A\n' >network/loads.csv
printf 'name,bus,existing_mw,variable_cost_per_mwh\nplant,A,25,7\n' >network/generators.csv
printf 'timestamp,A\n2030-01-01T00:00Z,4\n2030-01-01T01:00Z,6\n' >profiles/load.csv
printf 'format = 1\nnetwork = "network"\nprofiles = "profiles"\n' >base.toml
printf 'format = 1\nbase = "base.toml"\nsweep.loads.load.scale = [1, 2, 3, 4, 5]\n' >sweep.toml

"$gridplan" batch sweep.toml --out out --slurm --shards 3 --sbatch=--time=5
await queue_is_empty

# Ten MWh at 7 for each unit of scale. The last scenario is infeasible, so its shard exits with 3.
found=$(awk -F, 'NR > 1 { printf "%s:%s ", $3, ($4 == "" ? "" : int($4 + 0.5)) }' out/results.csv)
expected="optimal:70 optimal:140 optimal:210 optimal:280 infeasible: "
if [ "$found" != "$expected" ]; then
    echo "Expected $expected but found $found" >&2
    exit 1
fi
[ "$(find out/slurm -name 'shard-*.log' | wc -l)" -eq 3 ]
[ -z "$(find "$home" -name injected)" ]
echo "Slurm ran three shards and collected five scenarios."
