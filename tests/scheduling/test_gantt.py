import numpy as np

import fastmh
from fastmh.scheduling.gantt import chart_file
from fastmh.suites.loading import problem_of
from tests.support import scheduling as made


def schedule_of(text):
    problem = problem_of(made.instance_of(text))
    return problem.decode(np.linspace(1, 0, problem.dim))


def bars(axes):
    """The row, start and finish of each."""
    corners = [path.vertices for path in axes.collections[0].get_paths()]
    return [(round(each[:4, 1].mean()), each[:, 0].min(), each[:, 0].max()) for each in corners]


def test_a_project_s_bars_and_profiles_show_its_schedule():
    problem = fastmh.load_problem("example")
    schedule = problem.decode(np.zeros(32))
    chart, *profiles = schedule.gantt().axes
    labels = [label.get_text() for label in chart.get_yticklabels()]
    expected = set(zip(schedule.activities, schedule.starts, schedule.finishes, strict=True))
    assert {(labels[row], start, finish) for row, start, finish in bars(chart)} == expected
    assert [axes.lines[0].get_ydata()[0] for axes in profiles] == [8, 6, 4]
    peaks = [axes.collections[0].get_paths()[0].vertices[:, 1].max() for axes in profiles]
    assert peaks == schedule.usage()[1].max(axis=0).tolist()


def test_links_join_the_right_ends_under_their_summary():
    text = "WBS,Task,Days,After\n1,Slab,,\n1.1,Pour,2.5,\n1.2,Cure,1,1.1SS+0.5\n2,Roof,1,1.1FF+2\n"
    chart = made.earliest(text).gantt().axes[0]
    assert [label.get_text() for label in chart.get_yticklabels()] == ["Slab", "Pour", "Cure", "Roof"]
    assert bars(chart) == [(1, 0, 2.5), (2, 0.5, 1.5), (3, 3.5, 4.5)]
    assert [text.get_text() for text in chart.texts] == ["SS+0.5", "FF+2"]
    ends = [path[[0, -1]].tolist() for path in chart.collections[-2].get_segments()]
    assert ends == [[[0, 1], [0.5, 2]], [[2.5, 1], [4.5, 3]]]
    assert (chart.get_title("left"), chart.get_xlabel()) == ("plan: makespan 4.5 days", "days")


def test_a_flow_shop_has_a_bar_for_each_job_on_each_machine():
    schedule = schedule_of(made.as_pairs(made.random_times(0)))
    expected = [(k, schedule.starts[j, k], schedule.finishes[j, k]) for j, k in np.ndindex(7, 4)]
    assert sorted(bars(schedule.gantt().axes[0])) == sorted(expected)


def test_names_stay_text_and_missing_letters_are_reported():
    text = "name,duration,predecessors,$\\bad$\ncapacity,,,0\n$\\frac$ <b>,0,,0\n屋根,0,,0\n"
    figure = schedule_of(text).gantt()
    svg, lacks_letters = chart_file(figure, "svg")
    assert all(name in svg.decode() for name in ("$\\frac$ &lt;b&gt;", "$\\bad$", "屋根"))
    assert not lacks_letters
    assert chart_file(figure, "png")[1]


def test_a_large_project_keeps_to_a_bounded_size():
    figure = schedule_of("name,duration,predecessors\n" + "".join(f"{j},1,\n" for j in range(2000))).gantt()
    assert figure.get_figheight() < 30
    assert len(bars(figure.axes[0])) == 2000
