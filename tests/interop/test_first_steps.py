"""What a newcomer tries first, and what vplant says about the usual mistakes."""
import os

import pytest
import serial
from pymodbus.client import ModbusSerialClient

from harness import PATIENCE_S, ROOT, Unit, refusal, vplant, wait_for
from wire import wait_for_log

HOME = ROOT / "scenarios/home.lua"
SLOW_METER = """local site = plant.site{ name = "home" }
    plant.serial{ units = { site:device("eastron.sdm630", { name = "meter", reply_delay = plant.args.delay }) } }"""
READ_VOLTAGE = bytes.fromhex("01 04 0000 0002 71CB")
IMPATIENT = "is its timeout too short?"


def test_a_bad_value_gets_no_hint_about_addresses(start):
    plant = start(HOME, "--set", "port=0")
    assert refusal(plant.unit(1).write, 0x1F, 9) == 3
    wait_for_log(plant, "work_mode (0x001F): 9 is not one of its values\n")


def test_a_client_that_does_not_wait_for_its_reply_is_told(start):
    plant = start(SLOW_METER, "--set", "delay=1h", "--trace")
    with serial.Serial(plant.path(), 9600) as port:
        port.write(READ_VOLTAGE)
        wait_for_log(plant, "read input")
    wait_for_log(plant, IMPATIENT)


def test_a_client_that_asks_again_too_soon_is_told_and_a_patient_one_is_not(start):
    plant = start(SLOW_METER, "--set", "delay=1s", "--trace")
    with serial.Serial(plant.path(), 9600, timeout=PATIENCE_S) as port:
        port.write(READ_VOLTAGE)
        assert len(port.read(9)) == 9
    wait_for_log(plant, "disconnected")
    assert IMPATIENT not in plant.log()
    with serial.Serial(plant.path(), 9600) as port:
        port.write(READ_VOLTAGE)
        wait_for(lambda: plant.log().count("read input") == 2, "the request")
        port.write(READ_VOLTAGE)
        wait_for_log(plant, IMPATIENT)


def test_another_protocol_is_named(start):
    plant = start(HOME, "--set", "port=0")
    with serial.Serial(plant.path(), 9600) as port, plant.connect() as connection:
        port.write(b":0104001C0001DE\r\n")
        connection.sendall(b"GET / HTTP/1.1\r\n\r\n")
        wait_for_log(plant, "seems a Modbus ASCII frame")
        wait_for_log(plant, "a client speaks HTTP")


@pytest.mark.parametrize("profile", ["eastron.sdm630", "solax.x3_hybrid_g4"])
def test_serve_takes_the_sites_line_settings(start, profile):
    plant = start(profile, "--unit", 7, "--baud", 38400, "--stop-bits", 2, "--parity", "even", "--pty", "tty",
                  command="serve")
    wait_for_log(plant, "38400 8E2")
    with ModbusSerialClient(plant.path(), baudrate=38400, stopbits=2, timeout=PATIENCE_S) as client:
        assert Unit(client, 7).input(0, 2)[0] > 0


@pytest.mark.parametrize("line, advice", [
    ("run home --port 5021", "'--set port=N'?"), ("serve eastron.sdm630 --rtu line", "'--pty'?"),
    ("read eastron.sdm630 --pty line", "'--rtu'?"), ("read sofar.hyd_3ph soc --tcp 1", "'soc_bat1'?"),
    ("run lessons/1", "'lessons/1_first_read'?"), ("home", "'vplant --help' lists them"),
    ("read sofar --rtu sofar", "sofar: it is a serial port or terminal, not a file")])
def test_a_usual_slip_gets_advice_that_helps(tmp_path, line, advice):
    master, slave = os.openpty()
    (tmp_path / "sofar").symlink_to(os.ttyname(slave))
    result = vplant(*line.split(), cwd=tmp_path)
    os.close(master)
    os.close(slave)
    assert result.returncode == 2 and result.stderr.endswith(advice + "\n"), result.stderr


def test_a_second_plant_moves_from_the_default_port(start):
    demo, lesson = start(HOME), start(ROOT / "scenarios/lessons/1_first_read.lua")
    assert lesson.port() != demo.port()
    assert f"port 5020 is in use, perhaps by another vplant; this one takes port {lesson.port()}" in lesson.log()
    assert demo.unit(1).input(28) == [35] and lesson.unit(1).input(0, 2)[0] > 0
