import pytest

from benchmarks.server import running_app
from benchmarks.students import hold_class


@pytest.mark.slow
def test_sessions_at_once_get_their_own_right_answers_and_see_no_others():
    # The classroom's limits without its flag, so that a test never listens beyond this machine.
    with running_app(ROBUST_NN_CLASSROOM="1") as server:
        students = hold_class(server.url, n_players=3, n_zips=3, n_pictures=12, most_thought=0)
    assert [student.problems for student in students] == [[]] * 6
