"""How well a simulation of the inverted L'Aquila model gives back the inversion's fitted waveforms.

asperity invert examples/laquila-2009/project.toml --data DATA -o out
python benchmarks/simulate_laquila.py DATA out
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from resimulation import laquila_misfits

by_trace, overall = laquila_misfits(Path(sys.argv[1]), Path(sys.argv[2]))
worst = max(by_trace, key=by_trace.get)
print(f"{100 * overall:.2f} % over {len(by_trace)} traces, at worst {100 * by_trace[worst]:.2f} % ({worst})")
