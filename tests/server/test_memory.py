import pytest

from tinkergraph_cgdb.server.memory import default_query_memory, machine_memory

MIB = 2**20
SERVICE = "system.slice/graph.service"


def system(root, files):
    for name, text in {"proc/meminfo": "MemTotal: 9000000 kB\nMemAvailable:  921600 kB\n", **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


@pytest.mark.parametrize(
    ("files", "available", "total"),
    [
        pytest.param({}, 900, None, id="what the machine has free"),
        pytest.param(
            {
                "proc/self/cgroup": f"0::/{SERVICE}",
                f"sys/fs/cgroup/{SERVICE}/memory.max": 500 * MIB,
                f"sys/fs/cgroup/{SERVICE}/memory.stat": f"anon_thp 7\nanon {100 * MIB}\nfile {350 * MIB}",
                "sys/fs/cgroup/system.slice/memory.max": "max",
            },
            400,
            500,
            id="a service",
        ),
        pytest.param(
            {
                "proc/self/cgroup": f"0::/{SERVICE}",
                f"sys/fs/cgroup/{SERVICE}/memory.max": "max",
                "sys/fs/cgroup/system.slice/memory.max": 300 * MIB,
            },
            300,
            300,
            id="its parent",
        ),
        pytest.param(
            {
                "proc/self/cgroup": f"5:cpu:/other\n4:memory:/{SERVICE}\n0::/",
                f"sys/fs/cgroup/memory/{SERVICE}/memory.limit_in_bytes": 2**63 - 4096,
                "sys/fs/cgroup/memory/system.slice/memory.limit_in_bytes": 600 * MIB,
                "sys/fs/cgroup/memory/system.slice/memory.stat": f"rss 0\ntotal_rss {200 * MIB}",
            },
            400,
            600,
            id="v1",
        ),
        pytest.param(
            {
                "proc/self/cgroup": "4:memory:/docker/1a",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": 200 * MIB,
            },
            200,
            200,
            id="a container that sees only its own group",
        ),
        pytest.param(
            {
                "proc/self/limits": f"Max data size unlimited\nMax address space  {700 * MIB} unlimited",
                "proc/self/status": "VmSize:\t  204800 kB",
            },
            500,
            None,
            id="ulimit -v",
        ),
    ],
)
def test_the_memory_that_is_available(tmp_path, files, available, total):
    root = system(tmp_path, files)
    assert default_query_memory(2, root) == available * MIB // 2
    assert total is None or machine_memory(root) == total * MIB
