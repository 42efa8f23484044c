from rich.progress import Progress

from mlneigs_cli.terminal import _Display


def test_a_long_task_tells_the_time_left_at_its_pace_so_far(capsys):
    now = [100]
    display = _Display(Progress(disable=True, get_time=lambda: now[0]))
    for now[0], label, done in ((100, "Trying", 0), (130, "Trying", 10), (140, "Trying", 50), (150, "Next", 5)):
        display.step(label, done, 50)
    lines = ["Trying: 0 of 50", "Trying: 10 of 50, about 2:00 left", "Trying: 50 of 50", "Next: 5 of 50"]
    assert capsys.readouterr().err.splitlines() == lines
