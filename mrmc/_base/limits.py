"""How large an input may be. Each limit is checked before the memory that it guards is taken."""

import numpy as np

from mrmc._base.errors import StudyError

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 1_000_000_000
TEXT_CELLS = 200_000_000
WORKBOOK_CELLS = 50_000_000
SPARSE_CELLS = 20_000_000  # for a sheet that is nearly all empty
COLUMNS = 16_384  # as in Excel
RATINGS_CELLS = 50_000_000
PAIRS = 5_000  # the methods hold a covariance for every two reader-modality pairs

SWAPPED = (
    "The usual cause is that the reader and case columns are swapped, or that a column of row "
    "numbers was taken for one of them. Name the right ones with reader=, case= and modality=."
)


def check_shape(n_modalities: int, n_readers: int, n_cases: int) -> None:
    """Refuse a ratings array that no real study needs."""
    pairs = n_modalities * n_readers
    if pairs > PAIRS:
        fault = f"{pairs:,} reader-modality pairs, and the limit is {PAIRS:,}"
    elif pairs * n_cases > RATINGS_CELLS:
        fault = f"{pairs * n_cases:,} possible readings, and the limit is {RATINGS_CELLS:,}"
    else:
        return
    raise StudyError(
        f"The table's modalities ({n_modalities:,}), readers ({n_readers:,}) and cases "
        f"({n_cases:,}) make {fault}.",
        advice=SWAPPED,
        arguments=["reader", "case", "modality"],
    )


def check_memory(numbers: int, what: str, way_out: str) -> None:
    """Refuse work that holds more numbers at once than the system will give room for."""
    try:
        np.empty(numbers)  # this only reserves addresses, and so takes no memory and no time
    except (MemoryError, ValueError):
        raise StudyError(
            f"{what} needs {8 * numbers / 1e9:,.1f} GB, which this computer cannot give. {way_out}"
        ) from None
