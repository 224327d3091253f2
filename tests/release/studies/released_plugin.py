"""A plug-in with no version, so that its work is keyed by this file's content. Never edit it."""

import numpy as np


class Pairs:
    def __init__(self, setup):
        self.lost_mw = setup.options["lost_mw"]

    def load_lost_mw(self, sets):
        return np.array([self.lost_mw * ({0, 1} <= {*each.branches}) for each in sets])
