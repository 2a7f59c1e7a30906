"""plant.lesson, its routes, and each shipped lesson, taken as a learner would: with its own commands and mbpoll."""
import re

import pytest

from api import Api, Stream
from harness import s16, vplant, wait_for, write_scenario
from learner import LESSONS, run

SITE = 'local home = plant.site{ name = "home" }; '


class Learner:
    def __init__(self, plant):
        self.plant, self.api = plant, Api(plant)

    @property
    def step(self):
        return self.api.get("lesson")["lesson"]["step"]

    def run(self, index=0):
        return run(self.step["commands"][index])

    def hinted_command(self):
        return re.search(r"`(mbpoll -[^`]*)`", self.step["hint"])[1]

    def answer(self, text):
        return self.api("POST", "lesson/answer", {"answer": str(text)})["lesson"]["step"]["state"] == "done"

    def go_on(self):
        """The next step must not be done already."""
        lesson = self.api("POST", "lesson/next", {"step": self.step["number"]})["lesson"]
        assert lesson["finished"] or lesson["step"]["state"] == "waiting"
        return lesson

    def finish(self):
        lesson = self.go_on()
        assert lesson["finished"] and "step" not in lesson
        for name in re.findall(r"vplant run lessons/(\w+)", lesson["ending"]):
            assert (LESSONS / f"{name}.lua").exists()


@pytest.fixture
def take(start):
    return lambda name: Learner(start(LESSONS / name, "--set", "port=0"))


def test_a_first_read(take):
    learner = take("1_first_read.lua")
    learner.go_on()
    learner.plant.unit(1).input(27)
    assert learner.step["state"] == "waiting"
    charge = learner.run()[28]
    learner.go_on()
    assert not learner.answer(28) and learner.answer(f"{charge} %")
    learner.go_on()
    assert "Illegal data address" in learner.run()
    learner.go_on()
    run(learner.hinted_command())
    learner.finish()


def test_scale_sign_and_word_order(take):
    learner = take("2_scale_sign_order.lua")
    word = learner.run()[0]
    assert not learner.answer(word) and learner.answer(word / 10)
    learner.go_on()
    learner.plant.advance(20)
    word = int(learner.run()[22])
    assert not learner.answer(word) and learner.answer(s16(word))
    learner.go_on()
    low, high = learner.run().values()
    assert not learner.answer((low * 65536 + high) / 10) and not learner.answer(low / 10)
    assert learner.answer((high * 65536 + low) / 10)
    learner.go_on()
    assert learner.run(1)[0] == pytest.approx(231.4) != learner.run(0)[0]
    assert [learner.answer(it) for it in learner.step["choices"]] == [False, False, True]
    learner.finish()


def test_forcing_a_charge(take):
    learner = take("3_force_a_charge.lua")
    assert learner.plant.get("home.inverter.battery.power_w") < -1000
    for _ in range(2):
        learner.run()
        learner.plant.advance(20)
        learner.go_on()
    assert learner.answer(learner.run()[52])
    learner.go_on()
    run(learner.hinted_command())
    learner.go_on()
    assert learner.answer("Only when it has to change")
    learner.finish()


def test_riding_through_an_outage(take):
    learner = take("4_outage.lua")
    plant = learner.plant
    plant.set("home.grid.online", False)
    plant.advance(0.1)
    assert [plant.get(f"home.{it}load.power_w") for it in ("", "inverter.", "ups.")] == [0, 0, 900]
    learner.go_on()
    assert learner.answer("The critical load")
    learner.go_on()
    assert learner.run() == {71: 2}
    learner.go_on()
    plant.advance(60)
    left_s = plant.get("home.ups.runtime_s")
    plant.set("home.ups.load.power_w", 500)
    plant.advance(5)
    assert plant.get("home.ups.runtime_s") > 1.5 * left_s
    learner.go_on()
    plant.set("home.grid.online", True)
    plant.advance(10)
    assert learner.step["state"] == "waiting"
    plant.advance(120)
    learner.finish()


def test_diagnosing_a_bad_line(take):
    learner = take("5_bad_line.lua")
    assert "timed out" in learner.run()
    learner.go_on()
    # On a busy machine mbpoll's own second may be too short.
    command = learner.hinted_command().replace("mbpoll", "mbpoll -o 10")
    assert run(command) == {0: pytest.approx(231.4)}
    learner.go_on()
    assert sum("Invalid CRC" in run(command) for _ in range(2)) == 1
    learner.go_on()
    assert learner.answer("Noise or bad wiring")
    learner.go_on()
    run(command), run(command)
    assert learner.step["state"] == "waiting"
    learner.api("DELETE", "links/bus/faults")
    run(command)
    learner.finish()


def test_a_step_is_left_once_and_only_when_it_is_done_and_the_stream_follows(start):
    plant = start(SITE + '''plant.lesson{ title = "T", ending = "E", steps = {
      { title = "Read", text = "bad \\255 byte" },
      { title = "Act", text = function() return "at " .. plant.now() end, confirmation = "Good",
        start = function() home.load.power_w = 700 end, done = function() return not home.grid.online end } } }''')
    api, stream = Api(plant), Stream(plant, "interval_ms=50")
    first = stream.next("lesson")["lesson"]["step"]
    assert first["state"] == "reading" and re.fullmatch("bad . byte", first["text"])
    assert api.refusal("POST", "lesson/answer", {"answer": "1"}) == (409, "no question is open")
    plant.advance(2)
    assert api("POST", "lesson/next", {"step": 1})["lesson"]["step"]["text"] == "at 2.0"
    assert plant.get("home.load.power_w") == 700
    assert api.refusal("POST", "lesson/next", {"step": 1}) == (409, "the lesson is at step 2")
    assert api.refusal("POST", "lesson/next", {"step": 2}) == (409, "step 2 is not done yet")
    assert stream.next("lesson")["lesson"]["step"]["state"] == "waiting"
    plant.set("home.grid.online", False)
    assert stream.next("lesson")["lesson"]["step"]["confirmation"] == "Good"
    plant.set("home.grid.online", True)
    assert api("POST", "lesson/next", {"step": 2}) == {
        "lesson": {"title": "T", "step_count": 2, "finished": True, "ending": "E"}}
    assert api.refusal("POST", "lesson/next", {"step": 3}) == (409, "the lesson is finished")
    for route, body in ("next", {"step": "1"}), ("next", {}), ("answer", {"answer": 1}), ("answer", None):
        assert api.refusal("POST", "lesson/" + route, body)[0] == 400


def test_what_holds_for_one_step_counts_though_nobody_looks(start):
    plant = start(SITE + 'plant.lesson{ title = "T", steps = { { title = "", text = "", '
                         'done = function() return plant.now() == 5 end } } }')
    plant.advance(10)
    assert Learner(plant).step["state"] == "done"


def test_answers_as_people_type_them(start):
    cases = [(231.4, "231,4 V", "2314"), (-1500, "\u22121 500 W", "1500"), (17400, "17,400", "17.4"),
             (0, "0", "none"), ('"Manual"', " manual ", "man")]
    steps = ", ".join(f'{{ title = "", text = "", ask = "?", answer = {answer} }}' for answer, _, _ in cases)
    learner = Learner(start(SITE + f'plant.lesson{{ title = "T", steps = {{ {steps} }} }}'))
    for _, right, wrong in cases:
        assert not learner.answer(wrong) and not learner.answer("") and learner.step["wrong_answers"] == 2
        assert learner.answer(right)
        learner.go_on()


def test_a_scenario_without_a_lesson(start):
    api = Api(start(SITE))
    assert api.get("lesson") == {"lesson": None}
    assert api.refusal("POST", "lesson/next", {"step": 1}) == (409, "the scenario has no lesson")


def test_a_lesson_says_that_it_needs_the_page(tmp_path):
    result = vplant("run", LESSONS / "1_first_read.lua", "--set", "port=0", "--until", 0, env={"TMPDIR": str(tmp_path)})
    assert "add --http" in result.stderr


def test_an_error_in_a_step_ends_the_run_with_its_line(start):
    plant = start(SITE + 'plant.lesson{ title = "T", steps = { { title = "", text = "" },\n'
                         '{ title = "", text = function() return home.nothing end } } }')
    status, error = Api(plant).refusal("POST", "lesson/next", {"step": 1})
    assert status == 409 and "scenario.lua:2:" in error
    wait_for(lambda: plant.process.poll() is not None, "the end")
    assert plant.stop() == 1


@pytest.mark.parametrize("step, complaint", [
    ("", "steps: there are none"),
    ('{ title = "A" }', "step 1: 'text' is missing"),
    ('{ title = "A", text = "", hnit = "" }', "did you mean 'hint'"),
    ('{ title = "A", text = "", ask = "?" }', "'answer' is missing"),
    ('{ title = "A", text = "", answer = 1 }', "'ask' is missing"),
    ('{ title = "A", text = "", ask = "?", answer = "c", choices = { "a", "b" } }', "answer must be one of"),
    ('{ title = "A", text = "", done = print, request = print }', "only one of done, request and ask"),
])
def test_a_bad_lesson_is_refused(tmp_path, step, complaint):
    result = vplant("check", write_scenario(tmp_path, SITE + f'plant.lesson{{ title = "T", steps = {{ {step} }} }}'))
    assert result.returncode == 2 and "scenario.lua:1:" in result.stderr and complaint in result.stderr
