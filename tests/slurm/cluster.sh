#!/usr/bin/env bash
# Run a command beside a Slurm of one node, which lives on loopback and in a temporary folder:
#     tests/slurm/cluster.sh pytest tests/slurm
# It needs Debian's slurmctld, slurmd, slurm-client and munge, and starts no system service.
set -euo pipefail
PATH=$PATH:/usr/sbin

for program in munged slurmctld slurmd sbatch; do
    command -v $program > /dev/null || {
        echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge" >&2
        exit 1
    }
done

home=$(mktemp -d /tmp/slurm.XXXXXX) # short, since it holds sockets
daemons=()
export SLURM_CONF=$home/slurm.conf ABC_TELL_TEST_CLUSTER=$home

# Wait for a condition, for a minute at most.
await() {
    local deadline=$((SECONDS + 60))
    until "$@" 2> /dev/null; do
        [ $SECONDS -lt $deadline ] || return 1
        sleep 0.1
    done
}
is_idle() { [ "$(sinfo --noheader --partition=two --format=%T)" = idle ]; }
is_empty() { [ -z "$(squeue --noheader)" ]; }

stop() {
    set +e
    if [ -e "$home/up" ]; then
        scancel --user="$(id -un)"
        await is_empty
    fi
    [ ${#daemons[@]} = 0 ] || kill "${daemons[@]}"
    wait
    rm -rf "$home"
}
trap stop EXIT
trap 'exit 130' INT TERM

read -r controller_port node_port < <(python3 -c '
import socket
print(*(s.getsockname()[1] for s in [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]))')

chmod 755 "$home"
mkdir "$home/state" "$home/spool"
(umask 077 && head -c 128 /dev/urandom > "$home/munge.key")
echo CgroupPlugin=cgroup/v1 > "$home/cgroup.conf"
cat > "$SLURM_CONF" << END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
KillWait=2
# A node that a test takes down must stay down, or resuming it is an error.
ReturnToService=0
# There is no accounting database. Memory is only watched, to end a job that takes too much.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
SlurmdParameters=config_overrides
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=two Nodes=node MaxCPUsPerNode=2 Default=YES
PartitionName=wide Nodes=node
PartitionName=urgent Nodes=node PriorityTier=2
END

munged --foreground --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
    --pid-file="$home/munged.pid" --seed-file="$home/munged.seed" &> "$home/munged.log" &
daemons+=($!)
await test -S "$home/munge.socket"
slurmctld -D &> "$home/slurmctld.log" &
daemons+=($!)
await grep -q "Running as primary controller" "$home/slurmctld.log" || true
slurmd -D -N node &> "$home/slurmd.log" &
daemons+=($!)
await is_idle || {
    echo "Slurm did not start." >&2
    tail "$home"/*.log >&2
    exit 1
}
touch "$home/up"

"$@"
