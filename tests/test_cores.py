import pytest

from hornbeam import cores
from hornbeam.work import default_threads

V1 = {"cpu,cpuacct/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, None),
        ("0::/pod/box\n", {"pod/cpu.max": "400000 100000\n", "pod/box/cpu.max": "max 100000\n"}, 4),
        ("0::/pod/box\n", {"pod/cpu.max": "400000 100000\n", "pod/box/cpu.max": "100000 50000\n"}, 2),
        ("0::/pod/box\n", {"other/cpu.max": "100000 100000\n"}, None),
        ("5:memory:/\n4:cpu,cpuacct:/docker/1f\n0::/\n", V1, 3),
        ("4:cpu,cpuacct:/\n", V1 | {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n"}, None),
        (None, {}, None),
    ],
)
def test_the_quota_is_read_from_either_version_of_control_groups(tmp_path, groups, files, expected):
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (tree | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cpu_quota(tmp_path) == expected


def test_the_quota_bounds_the_default_threads_and_a_variable_overrides_it(monkeypatch):
    for variable in ("HORNBEAM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    for quota, expected in (None, 64), (100, 64), (3, 3):
        monkeypatch.setattr(cores, "cpu_quota", lambda quota=quota: quota)
        assert default_threads() == expected
    monkeypatch.setenv("HORNBEAM_THREADS", "8")
    assert default_threads() == 8
