import sys

from tests.support import REPOSITORY

sys.path.append(str(REPOSITORY / "analysis"))  # the scripts import each other by bare names
