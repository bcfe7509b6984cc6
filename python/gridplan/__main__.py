"""`python -m gridplan` is the program itself."""

import os
import sys

from gridplan import executable

os.execv(executable(), ["gridplan", *sys.argv[1:]])
