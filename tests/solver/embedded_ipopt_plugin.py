"""A pytest plugin under which IDAES's own tests use the embedded IPOPT."""

import gc

from heatx_idaes import use_embedded_ipopt

gc.set_threshold(200_000, 10, 10)  # as in conftest.py
use_embedded_ipopt()


def pytest_collection_finish():
    gc.freeze()
