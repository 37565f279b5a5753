import logging
import re

import rlut
from tests.support import network


def test_verbose_shows_each_search_s_offer_and_the_winner(cli):
    command = "compress", "--function", "sqrt(x)", "--input-bits", 9, "--effort", 1, "-j1", "-o", "out"
    printed = cli(*command, "-v")
    assert re.search(r"function_lut: logic estimates \d+ in \d+\.\d\d s", printed)
    assert re.search(r"built, \d+ LUTs at \d\.\d\d ns", printed)
    assert re.search(r"function_lut: the \w+ form wins", printed)
    assert "wins" not in cli(*command)


def test_workers_hand_their_log_back(caplog):
    def winners(jobs):
        caplog.clear()
        with caplog.at_level(logging.INFO, "rlut"):
            rlut.compress(network(layers=(3,)), effort=1, jobs=jobs)
        return sorted(message for message in caplog.messages if message.endswith("wins"))

    assert winners(2) == winners(1) != []
