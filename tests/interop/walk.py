"""Walks a profile's whole map over the wire, as `vplant map` describes it.

This proves that the device does what its map says. That the map is the vendor's is for each profile's
own tests to prove, with addresses and values typed from the document.
"""
import functools
import json
import struct

from harness import refusal, vplant


@functools.cache
def map_of(profile):
    result = vplant("map", profile, "--format", "json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def _reordered(entry, words):
    """Between the wire's order and big-endian, in either direction."""
    if entry["byte_order"] == "low_first":
        words = [word >> 8 | (word & 0xFF) << 8 for word in words]
    return words[::-1] if entry["word_order"] == "low_first" else words


def _raw(entry, words):
    return int.from_bytes(struct.pack(f">{len(words)}H", *_reordered(entry, words)), "big")


def _shape(entry):
    """Its lowest bit, its width and whether it is signed."""
    if "bit" in entry:
        return entry["bit"], entry["width"], entry.get("signed", False)
    return 0, 1 if entry["type"] == "bit" else 16 * entry["words"], entry["type"][0] == "s"


def _counts(entry, value):
    return (value - entry.get("offset", 0)) / entry.get("scale", 1)


def _encoded(entry, value):
    """The entry's share of the row's raw value, or None if the value does not fit."""
    if entry["type"] == "f32":
        return int.from_bytes(struct.pack(">f", _counts(entry, value)), "big")
    bit, width, signed = _shape(entry)
    counts, lowest = round(_counts(entry, value)), -(1 << width - 1) if signed else 0
    return (counts & (1 << width) - 1) << bit if lowest <= counts < lowest + (1 << width) else None


def edge_words(entry):
    """Contents for its row: the edges of what it admits, or else of what its type can hold."""
    size = entry["words"]
    if entry["type"] == "text":
        return [[word] * size for word in (0, 0x2525, 0xFFFF)]
    bit, width, _ = _shape(entry)
    raws = [raw << bit for raw in (0, 1, (1 << width - 1) - 1, 1 << width - 1, (1 << width) - 1)]
    admitted = [*entry.get("range", []), *entry.get("allowed", [])[:16], *sorted(entry.get("enum", {}).values())[:16]]
    raws = [raw for raw in [_encoded(entry, value) for value in admitted] if raw is not None] or raws
    return [_reordered(entry, list(struct.unpack(f">{size}H", raw.to_bytes(2 * size, "big")))) for raw in raws]


def _legal_and_illegal(entry):
    step = abs(entry.get("scale", 1))
    choices = sorted({*entry.get("enum", {}).values(), *entry.get("allowed", [])})
    if choices:
        return choices, [it for it in (choices[0] - step, choices[-1] + step) if it not in choices]
    if "range" in entry:
        return entry["range"], [entry["range"][0] - step, entry["range"][1] + step]
    return [entry.get("offset", 0) + entry.get("scale", 1) * counts for counts in (1, 0)], []


class Walk:
    """plant is a harness.Plant, path the device's, such as "home.inverter", and unit a harness.Unit."""

    def __init__(self, plant, path, unit, profile):
        self.plant, self.path, self.unit, self.map = plant, path, unit, map_of(profile)
        self.spaces = {space["name"]: space for space in self.map["spaces"]}
        self.readable = [it for it in self.map["registers"] if "r" in it["access"]]

    def read(self, entry):
        reader = {1: self.unit.coils, 2: self.unit.discrete, 3: self.unit.holding, 4: self.unit.input}
        words = reader[self.spaces[entry["space"]]["read"][0]](entry["addr"], entry["words"])
        return [int(word) for word in words]

    def every_row_reads(self):
        rows = {(it["space"], it["addr"]): it for it in self.readable if it["status"] != "reserved"}
        assert rows
        for entry in rows.values():
            assert len(self.read(entry)) == entry["words"], entry

    def _write(self, entry, value):
        """Writes one value, and legal ones into the other fields of its row."""
        raw = _encoded(entry, value)
        for other in self.map["registers"] if "bit" in entry else []:
            if other is not entry and (other["space"], other["addr"]) == (entry["space"], entry["addr"]):
                raw |= _encoded(other, _legal_and_illegal(other)[0][0]) if "setting" in other else 0
        words = list(struct.unpack(f">{entry['words']}H", raw.to_bytes(2 * entry["words"], "big")))
        words = _reordered(entry, words)
        if len(words) == 1 and 0x06 in self.spaces[entry["space"]]["write"]:
            return self.unit.write(entry["addr"], words[0])
        return self.unit.write_many(entry["addr"], words)

    def _assert_reads_back(self, entry, value):
        for other in self.readable:
            if other.get("setting") == entry["setting"] and "when" not in other:
                bit, width, _ = _shape(other)
                expected, seen = _encoded(other, value), _raw(other, self.read(other))
                assert expected in (None, seen & (1 << width) - 1 << bit), (entry["name"], value, other)

    def every_setting_keeps_its_limits(self, skip=(), no_read_back=(), before=lambda: None):
        """Each writable number takes its limits, reads them back and refuses what lies beyond.

        skip names the rows that cannot be written alone; test those by hand. no_read_back names commands,
        which do not keep their value. before() runs ahead of each row, to unlock the device for example.
        """
        entries = [it for it in self.map["registers"]
                   if "w" in it["access"] and "setting" in it and it["type"] != "text"]
        assert entries and {*skip, *no_read_back} <= {it["name"] for it in entries}
        for entry in (it for it in entries if it["name"] not in skip):
            before()
            legal, illegal = _legal_and_illegal(entry)
            for value in legal:
                assert _encoded(entry, value) is not None, ("its range does not fit its type", entry)
                assert refusal(self._write, entry, value) is None, (entry["name"], value)
                if entry["name"] not in no_read_back:
                    self._assert_reads_back(entry, value)
            for value in (it for it in illegal if _encoded(entry, it) is not None):
                assert refusal(self._write, entry, value) == 3, (entry["name"], value)
                if entry["name"] not in no_read_back:
                    self._assert_reads_back(entry, legal[-1])

    def _block_of(self, entry):
        """What to read for an entry: its row, or for a bit all the bits around it."""
        if entry["type"] != "bit":
            return entry["addr"], entry["words"]
        return next((it["first"], it["count"]) for it in self.spaces[entry["space"]]["extents"]
                    if 0 <= entry["addr"] - it["first"] < it["count"])

    def active_faults(self):
        """The faults whose bits are set on the wire. All the bits of one fault must agree."""
        blocks, states = {}, {}
        for entry in (it for it in self.readable if "fault" in it and "when" not in it):
            first, count = self._block_of(entry)
            if (entry["space"], first) not in blocks:
                blocks[entry["space"], first] = self.read({**entry, "addr": first, "words": count})
            words = blocks[entry["space"], first][entry["addr"] - first:][:entry["words"]]
            states.setdefault(entry["fault"], set()).add(_raw(entry, words) >> _shape(entry)[0] & 1)
        assert all(len(state) == 1 for state in states.values()), states
        return {name for name, state in states.items() if state == {1}}

    def every_fault_sets_its_own_bit(self, also=lambda name: (), recover=lambda: None, bitless=()):
        """also(name) gives the other faults that forcing one may set; recover() runs after each.
        Those named in bitless must set none."""
        assert self.map["faults"]
        for name in (fault["name"] for fault in self.map["faults"]):
            assert self.active_faults() == set(), f"not healthy before {name}"
            self.plant.set(f"{self.path}.fault.{name}", True)
            active = self.active_faults()
            assert (name in active) != (name in bitless) and active <= {name, *also(name)}, (name, active)
            self.plant.set(f"{self.path}.fault.{name}", False)
            recover()
