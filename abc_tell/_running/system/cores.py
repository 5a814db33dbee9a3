"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def cores() -> int:
    """Those that it may run on, or fewer under the CPU quota of a container or a batch job."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *(math.ceil(quota) for quota in _quotas())])


def _quotas() -> list[float]:
    """The quota of this process's control group and of each above it, in cores."""
    groups = {PurePosixPath()}  # a container sees its own group as the root
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text(encoding="utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                groups |= {group, *group.parents}
    quotas = []
    for group in groups:
        version_2 = [_GROUPS / group / "cpu.max"]
        version_1 = [_GROUPS / "cpu" / group / f"cpu.cfs_{x}_us" for x in ("quota", "period")]
        for files in version_2, version_1:
            with suppress(OSError, ValueError, ZeroDivisionError):  # without one, "max" or -1
                quota, period = (int(word) for file in files for word in file.read_bytes().split())
                quotas.append(quota / period)
    return [quota for quota in quotas if quota > 0]
