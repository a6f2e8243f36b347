"""A two-storey steel frame in OpenSeesPy, with P-delta columns. Needs the `opensees` extra.

Usage: python opensees_solver.py LOADS_FOLDER RESULTS_FOLDER
"""

import numpy as np
import openseespy.opensees as ops
from my_solver import solve_folder

HEIGHT, SPAN, NODE_MASS = 3.5, 6.0, 15_000.0  # m, m, kg
AREA, MODULUS, INERTIA = 0.01, 200e9, 1.5e-4  # m², Pa, m⁴
SUBSTEPS = 4


def build_frame():
    """Floor f has the nodes 2f + 1 and 2f + 2, and carries its own weight."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("PDelta", 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for node in range(1, 7):
        ops.node(node, SPAN * ((node - 1) % 2), HEIGHT * ((node - 1) // 2))
        if node <= 2:
            ops.fix(node, 1, 1, 1)
        else:
            ops.mass(node, NODE_MASS, 0.0, 0.0)
            ops.load(node, 0.0, -9.81 * NODE_MASS, 0.0)
    for number, ends in enumerate([(1, 3), (2, 4), (3, 5), (4, 6), (3, 4), (5, 6)], start=1):
        ops.element("elasticBeamColumn", number, *ends, AREA, MODULUS, INERTIA, 1)
    ops.rayleigh(0.6, 0.0, 0.003, 0.0)


def roof(times, quake):
    build_frame()
    ops.timeSeries("Path", 2, "-dt", times[1], "-values", *quake)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 20)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    displacement = np.zeros(len(times))
    for step in range(1, len(times)):
        if ops.analyze(SUBSTEPS, times[1] / SUBSTEPS):
            raise RuntimeError(f"OpenSees did not converge at t = {times[step]:g}")
        displacement[step] = ops.nodeDisp(5, 1)
    return displacement


if __name__ == "__main__":
    solve_folder(roof)
