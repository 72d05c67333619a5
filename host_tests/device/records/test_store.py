"""The store on real littlefs: MicroPython's own, on a block device that can lose power."""

import json

import pytest

from unix_port import install_sources, run_script

PRELUDE = """
import json, os, vfs
from firmware.storage import store
from wcd.records.format import entries_of, entry

class PowerCut(OSError):
    pass

class Flash:
    def __init__(self, blocks, data=None):
        self.data, self.left, self.erases = bytearray(data or b"\\xff" * (4096 * blocks)), -1, 0

    def spend(self, at, data):
        if self.left == 0:
            return -5
        self.left -= 1
        # The operation that the cut falls in is left half done.
        data = data if self.left else data[: len(data) // 2]
        self.data[at : at + len(data)] = data
        return 0 if self.left else -5

    def readblocks(self, block, buffer, offset=0):
        buffer[:] = memoryview(self.data)[4096 * block + offset :][: len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        return self.spend(4096 * block + offset, buffer)

    def ioctl(self, op, block):
        if op == 6:
            self.erases += 1
            return self.spend(4096 * block, b"\\xff" * 4096)
        return {4: len(self.data) // 4096, 5: 4096}.get(op, 0)

def boot(flash, fresh=False):
    if fresh:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
    else:
        vfs.umount("/flash")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
    os.chdir("/flash")
    return store.Store()

def append(records, kind, header, entries):
    is_kept = records.can_afford(kind, entries)
    return is_kept and bool(list(records.append(kind, header, entries)))

def payload(seed, size):
    return [entry(4, bytes([seed]) * 250)] * (size // 250)

def contents(records):
    files = [entries_of(records.open(name).read()) for name in records.names()]
    return [[body[0] for kind, body in entries[1:2]] for entries in files]
"""

POWER_CUTS = """
flash = Flash(100)
records = boot(flash, fresh=True)
for seed in (1, 2, 3):
    append(records, store.LOG, {}, payload(seed, 700 * seed))
before, outcomes = bytes(flash.data), []
for operations in range(1, 1000):
    flash = Flash(100, before)
    records = boot(flash)
    flash.left = operations
    try:
        append(records, store.EPISODE, {}, payload(4, 8000))
        append(records, store.TREATED, {}, payload(5, 8000))
        records.mark_treated(4)
        records.mark_uploaded(records.names()[0])
    except OSError:
        pass
    finished, flash = flash.left > 0, Flash(100, flash.data)
    records = boot(flash)
    append(records, store.LOG, {}, payload(9, 500))
    outcomes.append(contents(records))
    if finished:
        break
print(json.dumps(outcomes))
"""

EVICTION = """
records = boot(Flash(70), fresh=True)
for kind, uploaded in (("t", 0), ("e", 0), ("l", 0), ("t", 1), ("e", 1)):
    append(records, kind, {}, payload(1, 8000))
    if uploaded:
        records.mark_uploaded(records.names()[-1])
first, gone = list(records.names()), []
for _ in range(30):
    append(records, "t", {}, payload(2, 8000))
    gone += [name for name in first if name not in records.names() and name not in gone]
print(json.dumps([gone, os.statvfs("records")[3]]))
"""

CROWDED = """
flash = Flash(70)
append(boot(flash, fresh=True), "t", {}, payload(1, 8000))
with open("other", "wb") as file:
    file.write(bytes(30 * 4096))
records = boot(flash)
try:
    append(records, "l", {}, payload(2, 500))
except OSError as error:
    append(records, "t", {}, payload(3, 8000))
    print(json.dumps([str(error), records.names()]))
"""

BUDGET = """
flash = Flash(640)
records = boot(flash, fresh=True)
flash.erases = 0
for _ in range(96):
    append(records, "l", {}, payload(1, 1000))
    records.mark_uploaded(records.names()[-1])
quiet_day = flash.erases
flash.erases = 0
while append(records, "e", {}, payload(1, 8000)):
    pass
found = [quiet_day, flash.erases, len(records.names()), append(records, "t", {}, payload(1, 8000))]
records.earn(3_600_000)
print(json.dumps(found + [append(records, "e", {}, payload(1, 8000))]))
"""

UPGRADED = """
flash = Flash(640)
boot(flash, fresh=True)
for number in range(1, 301):
    with open("records/%08d%s" % (number, "t" if number == 7 else "l"), "wb") as file:
        file.write(bytes([number % 256]))
records = boot(flash)
found = [len(records.names()), records.open("00000009l").read()[0]]
records.mark_uploaded("00000200l")
for _ in range(330):
    append(records, "l", {}, payload(1, 250))
folders = sorted(os.listdir("records"))
sizes = [len(os.listdir("records/" + name)) for name in folders[1:]]
found += [boot(flash).names() == records.names(), folders[:2], sum(sizes), max(sizes)]
print(json.dumps(found))
"""


@pytest.fixture
def on_littlefs(tmp_path):
    install_sources(tmp_path, viper=False)
    return lambda code: json.loads(run_script(tmp_path, PRELUDE + code, "-X", "heapsize=40M"))


def test_a_power_cut_at_any_block_operation_loses_no_earlier_record_and_the_store_goes_on(
    on_littlefs,
):
    outcomes = on_littlefs(POWER_CUTS)
    earlier, later = [[1], [2], [3]], [[9]]
    whole = [earlier + later, [*earlier, [4], *later], [*earlier, [4], [5], *later]]
    assert len(outcomes) > 20
    assert sorted(map(whole.index, outcomes)) == list(map(whole.index, outcomes))
    assert set(map(whole.index, outcomes)) == {0, 1, 2}


def test_uploaded_and_untreated_records_are_evicted_first(on_littlefs):
    gone, free_blocks = on_littlefs(EVICTION)
    assert gone == ["00000005eu", "00000004tu", "00000003l", "00000002e", "00000001t"]
    assert free_blocks >= 8


def test_a_log_never_pushes_out_a_treatment_and_a_treatment_may_use_the_reserve(on_littlefs):
    assert on_littlefs(CROWDED) == ["the flash is full", ["00000001t", "00000002t"]]


def test_erases_keep_within_the_budget_which_never_refuses_a_treatment(on_littlefs):
    quiet_day, flood, count, treated_kept, kept_later = on_littlefs(BUDGET)
    assert quiet_day < 300
    assert quiet_day + flood <= 2000
    assert count <= 300
    assert treated_kept
    assert kept_later


def test_an_earlier_releases_records_stay_where_they_are_until_evicted(on_littlefs):
    assert on_littlefs(UPGRADED) == [300, 9, True, ["00000007t", "00000320"], 299, 16]
