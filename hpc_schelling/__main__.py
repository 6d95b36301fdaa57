import sys

from hpc_schelling.cli import main

sys.exit(main())
