"""From a campaign file to its runs and its problems. No device is involved."""

import codecs

import pytest
from rigs import SHORT_CASE, campaign_path, edit

from wakelab.rig import Campaign, InputError
from wakelab.rig.lab.campaign.queue import CaseQueue

GRID = '[sweep]\nfrequency = ["4 Hz", "8 Hz"]\nspeed = { from = "2 m/s", to = "6 m/s", steps = 3 }\n'


@pytest.fixture
def read(tmp_path):
    return lambda *text, **options: Campaign.read(campaign_path(tmp_path, *text, **options))


def points(campaign):
    assert campaign.problems == []
    return [(run.case.motion.frequency, run.case.speed) for run in campaign.runs]


def keys(campaign):
    assert campaign.problems == []
    return [run.key for run in campaign.runs]


def assert_says(problems, *phrases):
    assert len(problems) == len(phrases), problems
    for phrase in phrases:
        assert any(phrase in problem for problem in problems), (phrase, problems)


def test_a_grid_changes_its_last_key_fastest(read):
    assert points(read(GRID)) == [(4, 2), (4, 4), (4, 6), (8, 2), (8, 4), (8, 6)]


def test_each_listed_case_meets_the_whole_grid(read):
    text = '[sweep]\nspeed = ["2 m/s", "3 m/s"]\n[[cases]]\nfrequency = 5\n[[cases]]\nfrequency = 7'
    assert points(read(text)) == [(5, 2), (5, 3), (7, 2), (7, 3)]


@pytest.mark.parametrize(
    ("rule", "gone"),
    [
        ('frequency = 4\nspeed = "200 cm/s"', {(4, 2)}),
        ('speed = ["2 m/s", "6 m/s"]', {(4, 2), (4, 6), (8, 2), (8, 6)}),
        ('speed = { above = "2 m/s", below = "6 m/s" }', {(4, 4), (8, 4)}),
        ("k = { above = 0.6 }", {(4, 2), (8, 2), (8, 4)}),  # k = 0.314 f/U
    ],
)
def test_exclusions(read, rule, gone):
    assert set(points(read(GRID))) - set(points(read(f"{GRID}[[exclude]]\n{rule}"))) == gone


def test_an_excluded_case_may_break_the_limits(read):
    assert points(read("[sweep]\nfrequency = [4, 90]\n[[exclude]]\nfrequency = 90")) == [(4, 6)]


def test_repeats_and_a_seeded_order(read):
    listed = read(GRID, top="repeats = 2")
    assert [run.repeat for run in listed.runs] == [1] * 6 + [2] * 6
    one, again, other = (
        keys(read(GRID, top=f'repeats = 2\norder = "random"\nseed = {n}')) for n in (1, 1, 2)
    )
    assert one == again
    assert other != one != keys(listed)
    assert len(set(one)) == 12
    assert set(one) == set(other) == set(keys(listed))


def test_a_random_order_keeps_each_setup_together(read):
    setups = '[[setups]]\nname = "a"\nask = "A"\n[[setups]]\nname = "b"\nask = "B"'
    assert [run.setup.name for run in read(GRID + setups, top='order = "random"').runs] == [*"aaaaaabbbbbb"]


def test_spelling_does_not_make_another_case(read):
    respelled = (
        'cycles = 6\nspeed = "21.6 km/h"\namplitude = "0.174532925199 rad"\nfrequency = 8\naxis = "pitch"\n'
        'profile = "sinusoid"\nramp_cycles = 2'
    )
    assert (
        keys(read(case=respelled)) == keys(read()) != keys(read(case=SHORT_CASE.replace("10 d", "10.01 d")))
    )


def test_a_case_given_by_reynolds_number_stays_itself_in_warmer_air(read):
    case = SHORT_CASE.replace('speed = "6 m/s"', "Re = 30000")
    cool, warm = read(case=case), read(case=case, rig={"fluid.temperature": "30 degC"})
    assert keys(cool) == keys(warm)
    assert warm.runs[0].case.speed > 1.05 * cool.runs[0].case.speed


def test_every_problem_is_reported_at_once(read):
    text = """
        [[cases]]
        amplitude = "70 deg"
        frequency = 1
        speed = "13 m/s"
        bisn = 50
        [[cases]]
        frequency = 2
        until = { within = "1 %", min_cycles = 3, signal = "CLL" }
        [[exclude]]
        sped = "1 m/s"
        [[exclude]]
        speed = { above = "3 deg" }
        [[setups]]
        name = "a"
        ask = "A"
        model = { chord = 3 }
    """
    assert_says(
        read(text, top='ordre = "random"\nrepeats = 0').problems,
        *("'order'", "repeats: must", "reach 70 deg", "reach -70 deg", "13 m/s is outside", "mean 'bins'"),
        *("unknown signal", "exclude 1 matches no", "exclude 2: ", "setup a: model: chord"),
    )


def test_a_faulty_number_does_not_hide_a_faulty_key(read):
    problems = read(case='axis = "pitch"\nk = 0.3\nA_over_c = 0.1\ncycles = 0').problems
    assert_says(problems, "k needs one more", "cycles: must")


def test_a_minimum_above_the_cap_is_refused(read):
    assert_says(read('until = { within = "1 %" }').problems, "min_cycles is 10, above the cap of cycles = 6")


def test_problems_of_the_rig_file_come_with_those_of_the_campaign(tmp_path):
    path = campaign_path(tmp_path, "[sweep]\nspeed = 3\nfrequency = []", top="seed = -1")
    edit(tmp_path / "rig.toml", {"model.chord": 100})
    with pytest.raises(InputError) as caught:
        Campaign.read(path)
    assert_says(caught.value.problems, "seed", "sweep.speed", "sweep.frequency", "model.chord")


def test_size_limits(read):
    ten = "[sweep]\nfrequency = { from = 4, to = 8, steps = 10 }\n"
    assert len(set(keys(read(ten, top="repeats = 1000")))) == 10_000
    with pytest.raises(InputError, match="11,000 runs"):
        read(ten.replace("10", "11"), top="repeats = 1000")
    with pytest.raises(InputError, match="limits are 2,000"):
        read(ten + "".join(f"key{n} = {{ from = 1, to = 2, steps = 2000 }}\n" for n in range(5000)))


@pytest.mark.parametrize(
    ("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")]
)
def test_files_saved_by_notepad(tmp_path, mark, encoding):
    path = campaign_path(tmp_path, GRID, case=SHORT_CASE.replace(" deg", "°"))
    expected = keys(Campaign.read(path))
    for file in (path, tmp_path / "rig.toml"):
        file.write_bytes(mark + file.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert keys(Campaign.read(path)) == expected


def test_the_queue(read):
    a, b, c, d = read(GRID).runs[:4]
    queue = CaseQueue([a, b, c])
    queue.add(d)
    queue.add(a)
    queue.move(d.key, 0)
    queue.skip(b.key)
    queue.move(b.key, 0)
    assert list(iter(queue.take, None)) == [d, a, c]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("labels = " + "{a=" * 5000 + '"x"' + "}" * 5000, "nested over 32 deep"),
        ("labels = " + "[" * 40 + "]" * 40, "nested over 32 deep"),
        ("a." * 400_000 + "a = 1", "nested over 32 deep"),
        ("bins = " + "9" * 5000, "thousands of digits"),
        (
            '[sweep]\ncycles = [50000]\nfrequency = { from = "0.6 Hz", to = "1 Hz", steps = 200 }',
            "limit is 60",
        ),
    ],
    ids=["tables", "lists", "dots", "digits", "days"],
)
def test_an_absurd_file_gets_a_plain_refusal(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
