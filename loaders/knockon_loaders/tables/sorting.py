"""Sorting rows by their labels, as integers."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Column, Floats, Ints, Mask, short_ids_as_numbers


def unite_labels(columns: Sequence[Coded]) -> Coded:
    """The columns end to end, with sorted and distinct labels. No value sorts last."""
    labels = pa.concat_arrays([coded.labels for coded in columns])
    order = _text_order(labels)
    ordered = labels.take(order)
    first = np.ones(len(order), bool)
    first[1:] = pc.not_equal(ordered[1:], ordered[:-1]).fill_null(False).to_numpy(zero_copy_only=False)
    if labels.null_count:
        first[len(order) - labels.null_count] = True
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.cumsum(first) - 1
    recoded = np.split(ranks, np.cumsum([len(coded.labels) for coded in columns]))
    codes = np.concatenate([new.take(coded.codes) for new, coded in zip(recoded, columns, strict=False)])
    return Coded(codes, ordered.filter(first))


def _text_order(labels: Column) -> Ints:
    numbers = short_ids_as_numbers(labels)
    order: Ints = pc.sort_indices(labels).to_numpy().astype(np.int64) if numbers is None else np.argsort(numbers)
    return order


def key_order(key: Ints) -> Ints:
    """The stable order of keys that are not negative.

    Sorting is several times quicker than ``argsort``, so each row's number rides along in the low bits of its key.
    """
    row_bits = len(key).bit_length()
    cut = max(int(key.max(initial=0)).bit_length() + row_bits - 63, 0)
    order = key >> cut
    order <<= row_bits
    order |= np.arange(len(key))
    order.sort()
    tied = np.flatnonzero(in_runs(starts_run(order >> row_bits))) if cut else np.zeros(0, int)
    order &= (1 << row_bits) - 1
    # Where the key was cut to make room, its last bits may still decide.
    order[tied] = order[tied][np.argsort(key[order[tied]], kind="stable")]
    return order


def sort_key(columns: Sequence[Coded]) -> Ints:
    """One integer a row that sorts as the columns do."""
    key, span = np.zeros(len(columns[0]), np.int64), 1
    for coded in columns:
        if span * len(coded.labels) >= 2**63:
            distinct, key = np.unique(key, return_inverse=True)
            span = len(distinct)
        key *= len(coded.labels)
        key += coded.codes
        span *= len(coded.labels)
    return key


def starts_run(values: Ints | Floats) -> Mask:
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return first


def in_runs(first: Mask) -> Mask:
    """From the starts of runs, the rows of those that are longer than one."""
    shared = ~first
    shared[:-1] |= ~first[1:]
    return shared
