"""Particles as they are after the projection.

The stored velocities lack the last correction until the next push adds it. Whatever looks at
particles between steps takes a corrected copy from here.
"""

from windsdm.kernels.lanes cimport LANES, store, vfloat
from windsdm.kernels.layout cimport VELOCITY, Grid, Run, face_gradients, offset, run_at


def corrected_copy(
    float[:, ::1] copy,
    const float[:, ::1] particles,
    const int[::1] start,
    const float[:, :, ::1] correction,
    const int[:, ::1] box,
    int every,
    Grid grid,
):
    """Copy the positions and velocities in a box of cells, and return how many there are.

    `box` has the first and the end cell along x, y and z in its two rows. Only one particle in
    `every` is taken. If they do not fit, the caller must call again with more room.
    """
    cdef float lower[3][LANES]
    cdef float rise[3][LANES]
    cdef vfloat lower_run, rise_run
    cdef int corner[3]
    cdef int count = 0, skip = 0, i, j, k, a, cell, p
    cdef const int* first
    cdef Run run
    with nogil:
        for i in range(box[0, 0], box[1, 0]):
            for k in range(box[0, 2], box[1, 2]):
                j = box[0, 1]
                while j < box[1, 1]:
                    run = run_at(&grid, i, k, j)
                    first = &start[offset(&grid, run, 1, 0)]
                    for a in range(3):
                        face_gradients(&grid, run, &correction[0, 0, 0], a, &lower_run, &rise_run)
                        store(lower[a], lower_run)
                        store(rise[a], rise_run)
                    for cell in range(min(run.n, box[1, 1] - j)):
                        corner[0], corner[1], corner[2] = i, j + cell, k
                        p = first[cell] + skip
                        while p < first[cell + 1]:
                            if count < copy.shape[0]:
                                for a in range(3):
                                    copy[count, a] = particles[p, a]
                                    copy[count, VELOCITY + a] = particles[p, VELOCITY + a] - (
                                        lower[a][cell]
                                        + rise[a][cell] * (particles[p, a] - corner[a])
                                    )
                            count += 1
                            p += every
                        skip = p - first[cell + 1]
                    j += LANES
    return count
