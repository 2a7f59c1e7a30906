"""Data files as people save them, through `vplant series`."""
import codecs
import csv
import datetime
import io
import zipfile

import pytest

from harness import SHARED, vplant, write_scenario

START = datetime.datetime(2026, 3, 13, 23, 0)
TIMES = [START + datetime.timedelta(minutes=30 * i) for i in range(5)]
VALUES = [412.5, 1380.25, 12950.75, 640, 88.5]
EXPECTED = [(time.isoformat(), value) for time, value in zip(TIMES, VALUES)]


def table(header="Time,Power,Zähler", row="{t:%Y-%m-%d %H:%M},{v},Küche", number=str):
    rows = [row.format(t=time, v=number(value), unix=int(time.replace(tzinfo=datetime.UTC).timestamp()))
            for time, value in zip(TIMES, VALUES)]
    return "\n".join([header, *rows]) + "\n"


def grouped(thousands, decimal):
    return lambda value: f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


def run(tmp_path, content, *flags):
    (tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    settings = [word for flag in flags for word in (["--set", flag] if "=" in flag else [flag])]
    return vplant("series", "data.csv", *settings, cwd=tmp_path)


def rows_of(result):
    assert result.returncode == 0, result.stderr
    header, *rows = csv.reader(io.StringIO(result.stdout))
    assert header == ["time", "value"]
    return [(time, float(value)) for time, value in rows]


def values_of(result):
    return [value for _, value in rows_of(result)]


CLEAN = table()
LINES = CLEAN.splitlines(keepends=True)
SEMICOLONS = dict(header="Time;Power", row="{t:%Y-%m-%d %H:%M};{v}")
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16le": codecs.BOM_UTF16_LE + CLEAN.encode("utf-16-le"),
    "utf-16be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": table(**SEMICOLONS, number=grouped("", ",")),
    "thousands points": table(**SEMICOLONS, number=grouped(".", ",")),
    "thousands spaces": table(**SEMICOLONS, number=grouped("\u202f", ",")),
    "thousands apostrophes": table(**SEMICOLONS, number=grouped("'", ".")),
    "thousands commas": table(row='{t},"{v}"', number=grouped(",", ".")),
    "quoted decimal commas": table(row='{t},"{v}"', number=grouped("", ",")),
    "quotes": table('"Time","Power","Note"', '"{t}","{v}","a ""b"",\nc"'),
    "title": "Export of 2026-04-01, by site\nMeter,12345\nFrom,2026-03-13\n\n" + CLEAN,
    "padded title": "Report;;\n;;\n" + CLEAN.replace(",", ";"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "totals": CLEAN + "Total,15472\nAll values are means\n",
    "joined exports": "".join(LINES[:4] + LINES[:1] + LINES[3:]),
    "case and spaces": table(" TIME , pOWER\u00a0,x"),
    "unit in the name": table("Time,Power [W],x"),
    "row of units": table("Time,Power,x\n,W,"),
    "units in the cells": table(number=lambda v: f"{v} W" if v < 1000 else f"{v / 1000}kW"),
    "two columns": table("Date,Time,Power", "{t:%Y-%m-%d,%H:%M:%S},{v}"),
    "time before date": table("Power,Time,Date", "{v},{t:%H:%M,%d.%m.%Y}"),
    "iso": table(row="{t:%Y-%m-%dT%H:%M:%S}.000,{v}"),
    "compact": table(row="{t:%Y%m%d:%H%M},{v}"),
    "day first": table(row="{t:%d/%m/%Y %H:%M},{v}"),
    "short year": table(row="{t:%d.%m.%y %H:%M},{v}"),
    "month first": table(row="{t.month}/{t.day}/{t:%Y %I:%M %p},{v}"),
    "month names": table(row='"{t:%a, %d %b %Y %H:%M}",{v}'),
    "ranges": table(row="{t:%d.%m.%Y %H:%M} - later,{v}"),
    "reversed": "".join(LINES[:1] + LINES[:0:-1]),
    "shuffled": "".join(LINES[i] for i in (0, 3, 1, 5, 2, 4)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows(tmp_path, form):
    assert rows_of(run(tmp_path, FORMS[form], "--column", "power")) == EXPECTED


@pytest.mark.parametrize("content", [
    table(row="{unix},{v}"), table(row="{unix}000,{v}"), table("Power,Timestamp", "{v},{unix}.0"),
    table("", "{unix},{v}"), table(row="{t:%FT%T}Z,{v}"), table("Time (UTC),Power,x"),
])
def test_instants_need_no_time_zone(tmp_path, content):
    assert rows_of(run(tmp_path, content)) == [(time + "+00:00", value) for time, value in EXPECTED]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_name_with_accents_is_found_in_any_encoding(tmp_path, encoding):
    content = table("Time,ZÄHLER €,Other", "{t},{v},1").encode(encoding)
    assert rows_of(run(tmp_path, content, "--column", "zähler €")) == EXPECTED


def test_one_column_may_have_decimal_commas(tmp_path):
    result = run(tmp_path, "Last\n1,5\n2\n0,25\n", "interval=15m")
    assert rows_of(result) == [("0", 1.5), ("900", 2), ("1800", 0.25)]


AUTUMN = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]


@pytest.mark.parametrize("order", [range(6), range(5, -1, -1), (0, 1, 3, 2, 4, 5)])
def test_the_repeated_hour_in_autumn(tmp_path, order):
    content = "Time,W\n" + "".join(f"25.10.2026 {AUTUMN[i]},{i}\n" for i in order)
    assert rows_of(run(tmp_path, content, "timezone=Europe/Berlin")) == [
        (f"2026-10-25T{time}:00+0{2 if i < 3 else 1}:00", i) for i, time in enumerate(AUTUMN)]


def hourly(*values, header="Time,Value"):
    return header + "\n" + "".join(f"2026-06-01 {hour:02}:00,{value}\n"
                                   for hour, value in enumerate(values) if value is not None)


@pytest.mark.parametrize("content, flags, watts", [
    (hourly(1.5, 2), ["--unit", "kW"], [1500, 2000]),
    (hourly(3, 1).replace("01:00", "00:15"), ["--unit", "Wh"], [12, 4]),
    (hourly(1.5, 0.5), ["--unit", "kWh"], [1500, 500]),
    (hourly(100, 101.5, 101.5, 0.25), ["--unit", "kWh", "counter=true"], [1500, 0, 250]),
    (hourly(10, "", 14, 15), ["--unit", "Wh", "counter=true", "gaps=hold"], [2, 1]),
    (hourly(10, 20, None, 40, 50), ["gaps=hold"], [10, 20, 20, 40, 50]),
    (hourly(10, 20, None, 40, 50), ["gaps=zero"], [10, 20, 0, 40, 50]),
    (hourly(10, "NaN", "?", 40), ["gaps=interpolate"], [10, 20, 30, 40]),
    (hourly("on", "off"), [], [1, 0]),
])
def test_units_counters_and_holes(tmp_path, content, flags, watts):
    assert values_of(run(tmp_path, content, *flags)) == watts


def test_times_that_end_their_interval(tmp_path):
    expected = [("2026-06-01T22:00:00", 1), ("2026-06-01T23:00:00", 2)]
    assert rows_of(run(tmp_path, "t,v\n2026-06-01 23:00,1\n2026-06-01 24:00,2\n")) == expected
    assert rows_of(run(tmp_path, "t,v\n2026-06-01 23:00,1\n2026-06-02 00:00,2\n", "stamps=end")) == expected


HISTORY = """entity_id,state,last_changed
sensor.house,310.5,2026-06-01T10:00:00.000Z
sensor.house,unavailable,2026-06-01T10:00:07.250Z
sensor.house,2100,2026-06-01T10:45:00.000Z
sensor.solar,unknown,2026-06-01T10:00:00.000Z
sensor.solar,4000,2026-06-01T10:00:09.000Z
"""


def test_a_home_assistant_history(tmp_path):
    result = run(tmp_path, HISTORY, "--column", "sensor.house")
    assert rows_of(result) == [("2026-06-01T10:00:00+00:00", 310.5), ("2026-06-01T10:00:07.250+00:00", 310.5),
                               ("2026-06-01T10:45:00+00:00", 2100)]
    assert "line 3: the last value holds" in result.stderr
    assert values_of(run(tmp_path, HISTORY, "--column", "sensor.solar", "gaps=zero")) == [0, 4000]


def workbook():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return content.getvalue()


APRIL_OR_MARCH = "Time,W\n03/04/2026 10:00,1\n03/04/2026 11:00,2\n"
THOUSAND_OR_ONE = "Time;W\n2026-01-01 10:00;1.234\n2026-01-01 11:00;2.500\n"
SPRING = "Time,W\n2026-03-29 01:00,1\n2026-03-29 02:00,2\n2026-03-29 03:00,3\n"


@pytest.mark.parametrize("content, parts, setting, first", [
    (APRIL_OR_MARCH, ["line 2", "'03/04/2026 10:00'"], "dates=day-first", ("2026-04-03T10:00:00", 1)),
    (APRIL_OR_MARCH, ["ambiguous"], "dates=month-first", ("2026-03-04T10:00:00", 1)),
    ("Day,W\n01/01/2026,1\n01/02/2026,2\n01/03/2026,3\n", ["line 3"], "dates=day-first",
     ("2026-01-01T00:00:00", 1)),
    (THOUSAND_OR_ONE, ["line 2", "'1.234'"], "decimal=comma", ("2026-01-01T10:00:00", 1234)),
    (THOUSAND_OR_ONE, ["thousands"], "decimal=point", ("2026-01-01T10:00:00", 1.234)),
    (hourly(1, 2, None, None, 5), ["line 4", "a hole of 2h"], "gaps=hold", ("2026-06-01T00:00:00", 1)),
    (hourly(1, "", 3), ["line 3", "missing"], "gaps=zero", ("2026-06-01T00:00:00", 1)),
    ("Time,W\n" + "".join(f"2026-10-25 {time},{i}\n" for i, time in enumerate(AUTUMN)),
     ["line 5 has the time of line 3"], "timezone=Europe/Berlin", ("2026-10-25T01:30:00+02:00", 0)),
    ("Load\n1\n2\n", ["line 2", "no times"], "interval=15m", ("0", 1)),
])
def test_a_doubt_names_its_line_and_the_option_that_settles_it(tmp_path, content, parts, setting, first):
    result = run(tmp_path, content)
    assert result.returncode == 2 and result.stdout == "" and result.stderr.count("\n") == 1
    for part in ["data.csv", *parts, setting]:
        assert part in result.stderr
    assert rows_of(run(tmp_path, content, setting))[0] == first


REFUSALS = {
    "workbook": (workbook(), [], "save it as CSV"),
    "old workbook": (b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", [], "save it as CSV"),
    "empty": ("", [], "the file is empty"),
    "only a header": ("Time,W\n", [], "no rows of data"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", [], "not a text file"),
    "cut utf-16": (CLEAN.encode("utf-16")[:-3], [], "line 6: this is not valid UTF-16LE"),
    "word": (hourly(1, "high", 3), [], "line 3: 'high' is not a number"),
    "no such day": (CLEAN.replace("03-13 23:00", "02-30 23:00"), [], "line 2: '2026-02-30 23:00' is not a day"),
    "damaged first date": (CLEAN.replace("03-13 23:00", "0x"), [], "line 2: '2026-0x'"),
    "cut last row": (CLEAN + "2026-0", [], "line 7"),
    "text among the rows": ("".join(LINES[:3] + ["Meter changed\n"] + LINES[3:]), [], "line 4"),
    "damaged first value": ("Load\nca. 1.5\n2\n", ["interval=1h"], "line 2: 'ca. 1.5'"),
    "spreadsheet error": ("Load\n#DIV/0!\n2\n", ["interval=1h"], "line 2: the value is missing"),
    "day numbers": ("Date,Time,W\n46093,10:00,1\n46093,11:00,2\n", [], "format it as a date"),
    "bare decimal commas": (hourly("1,5", "2,5"), [], "line 2 has 3 columns, but the header has 2"),
    "mixed decimals": ("t;W\n2026-01-01 10:00;1,5\n2026-01-01 11:00;2.5\n", [], "line 3: '2.5'"),
    "two columns or one": ("1,5\n2,25\n", [], "decimal=comma"),
    "open quote": (CLEAN.replace("Küche", '"Küche', 1), [], "line 2: a quote is opened"),
    "several columns": (table("Time,A,B", "{t},{v},1"), [], "set column to one of 'A', 'B'"),
    "misspelt column": (CLEAN, ["--column", "Powr"], "did you mean 'Power'?"),
    "twin columns": (table("Time,A,a ", "{t},{v},1"), ["--column", "A_"], "columns 2 and 3"),
    "several entities": (HISTORY, [], "'sensor.house', 'sensor.solar'"),
    "skipped hour": (SPRING, ["timezone=Europe/Berlin"], "line 3: the clocks of Europe/Berlin skip"),
    "counter unsaid": (hourly(5000, 5001, 5003), ["--unit", "kWh"], "set counter=true"),
    "counter falls": (hourly(50, 51, 49), ["--unit", "Wh", "counter=true"], "line 4: the counter falls"),
    "unknown unit": (CLEAN, ["--unit", "mW"], "must be W, kW"),
    "unknown option": (CLEAN, ["gap=hold"], "did you mean 'gaps'?"),
    "unknown zone": (CLEAN, ["timezone=berlin"], "did you mean 'Europe/Berlin'?"),
    "long line": ("Time,W\n" + "1" * (2 ** 20 + 1), [], "line 2 is longer than the limit of 1 MiB"),
    "many columns": ("1," * 16385 + "\n", [], "the limit of 16384 columns"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_bad_file_is_refused_in_one_line(tmp_path, case):
    content, flags, cause = REFUSALS[case]
    result = run(tmp_path, content, *flags)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1), result.stderr
    assert cause in result.stderr


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as sparse:
        sparse.truncate(16 * 2 ** 30 + 1)
    assert "larger than the limit of 16 GiB" in vplant("series", tmp_path / "huge.csv").stderr


def test_a_pipe_is_read_too():
    assert rows_of(vplant("series", "/dev/stdin", input=CLEAN)) == EXPECTED


@pytest.mark.parametrize("encoding, newline", [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_scenarios_and_their_modules_load_however_they_were_saved(tmp_path, encoding, newline):
    (tmp_path / "part.lua").write_text('-- a module\nreturn "Zähler"\n', encoding, newline=newline)
    (tmp_path / "main.lua").write_text(
        '#!/usr/bin/env vplant\nprint(require "part" .. [[\n für\nKüche]])\nerror "here"\n', encoding, newline=newline)
    result = vplant("check", tmp_path / "main.lua")
    assert result.stdout == "Zähler für\nKüche\n" and "main.lua:5: here" in result.stderr


def test_lua_gets_rows_with_their_line_numbers(tmp_path):
    (tmp_path / "list.csv").write_text('List, v2\n\nAddr;Name\n1; "a;\nb" ;\n2;Zähler\n', "utf-16", newline="\r\n")
    result = vplant("check", write_scenario(tmp_path, """local files = require "vplant.files"
        for _, row in ipairs(files.rows(files.resolve "list.csv")) do print(row.line, table.concat(row, "|")) end"""))
    assert result.stdout == "1\tList, v2\n3\tAddr|Name\n4\t1|a; b\n6\t2|Zähler\n"


@pytest.mark.skipif(not SHARED.exists(), reason="../shared is absent")
@pytest.mark.parametrize("name, column, count, hours, kwh, lowest, highest", [
    ("sample_load.csv", "1", 8760, 1, 10829.3, 401, 4305),
    ("household_power_consumption_subset.txt", "Global_active_power", 2880, 1 / 60, 33.23, 110, 6694),
    ("selp_series.csv", "h0", 2016, 0, 0, 38.28, 213.72),
])
def test_the_public_load_files(name, column, count, hours, kwh, lowest, highest):
    watts = values_of(vplant("series", SHARED / "data/load" / name, "--column", column, "--unit", "kW"))
    assert len(watts) == count and sum(watts) * hours / 1000 == pytest.approx(kwh, rel=1e-4)
    assert (min(watts), max(watts)) == pytest.approx((lowest, highest), abs=0.5)


def test_a_fraction_of_a_second_before_1970_is_shown_as_it_was_written(tmp_path):
    rows = [("1969-12-31T23:59:58.250", 1.0), ("1969-12-31T23:59:59.250", 2.0)]
    assert rows_of(run(tmp_path, "time,power\n" + "".join("%s,%g\n" % row for row in rows))) == rows
