"""Read every array of some HDF5 files, and print the dimension scale of each axis."""

import sys

import h5py


def describe(_, array):
    if not isinstance(array, h5py.Dataset) or array.is_scale:
        return
    array[()]
    axes = []
    for i, (length, scales) in enumerate(zip(array.shape, array.dims)):
        (scale,) = scales.values()
        assert scale.parent == array.parent and scale.shape == (length,)
        assert h5py.h5ds.is_attached(array.id, scale.id, i)
        axes.append(f"{scale.name.rsplit('/', 1)[1]}={length}")
    print(f"{array.name} ({', '.join(axes)})")


sys.stdout.reconfigure(encoding="utf-8")
for path in sys.argv[1:]:
    with h5py.File(path) as file:
        print(file.attrs["content"], file.attrs["format_version"])
        file.visititems(describe)
