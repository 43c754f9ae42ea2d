"""Writes the benchmark's GRIB messages and times ecCodes on them. Run by grib.js."""

import json
import os
import sys
import time

import eccodes as ec
import numpy as np
from gribapi.bindings import ffi, lib
from gribapi.gribapi import get_handle

MISSING = 9999.0
GROUP_LENGTH = 24


def temperature(rows, columns):
    lat, lon = np.meshgrid(np.linspace(1.57, -1.57, rows), np.linspace(0, 6.28, columns), indexing="ij")
    waves = 6 * np.sin(5 * lon + 3 * lat) * np.cos(7 * lat) + np.sin(41 * lon) * np.cos(37 * lat)
    return (245 + 50 * np.cos(lat) + waves + np.random.default_rng(1).normal(0, 0.03, lat.shape)).ravel()


def packed(values, shape, packing, bits, edition=2):
    handle = ec.codes_grib_new_from_samples(f"regular_ll_pl_grib{edition}")
    keys = {"Nj": shape[0], "Ni": shape[1], "bitsPerValue": bits, "bitmapPresent": int(MISSING in values)}
    for key, value in keys.items():
        ec.codes_set(handle, key, value)
    ec.codes_set_values(handle, values)
    ec.codes_set(handle, "packingType", packing)
    return ec.codes_get_message(handle)


def bit_stream(numbers, widths):
    bits = np.unpackbits(numbers.astype(">u4").view(np.uint8)).reshape(-1, 32)
    return np.packbits(bits[np.arange(32) >= 32 - np.broadcast_to(widths, numbers.shape)[:, None]]).tobytes()


def grouped(values, shape, order):
    """Complex packing in short groups, as NCEP writes it. The encoder of ecCodes 2.28 makes no real groups."""
    simple = packed(values, shape, "grid_simple", 16)
    handle = ec.codes_new_from_message(simple)
    start, data = (ec.codes_get(handle, f"offsetSection{number}") for number in (5, 7))
    numbers = np.frombuffer(simple, ">u2", len(values), data + 5).astype(np.int64)
    head = b""
    if order:
        differences = np.diff(numbers, order)
        least = int(differences.min())
        signed = abs(least) | (least < 0) << 31
        head = np.array([*numbers[:order], signed], ">u4").tobytes()
        numbers = np.concatenate([np.zeros(order, np.int64), differences - least])
    starts = np.arange(0, len(numbers), GROUP_LENGTH)
    lengths = np.diff([*starts, len(numbers)])
    bases = np.minimum.reduceat(numbers, starts)
    widths = np.ceil(np.log2(np.maximum.reduceat(numbers, starts) - bases + 1)).astype(int)
    body = head + bit_stream(bases, 18) + bit_stream(widths, 5) + bit_stream(lengths, 5)
    body += bit_stream(numbers - bases.repeat(lengths), widths.repeat(lengths))

    def octets(*entries):
        return b"".join(int(value).to_bytes(length, "big") for value, length in entries)

    template = simple[start + 5 : start + 9] + octets((3 if order else 2, 2)) + simple[start + 11 : start + 19]
    template += octets((18, 1), (0, 1), (1, 1), (0, 9), (len(starts), 4), (0, 1), (5, 1), (0, 4), (1, 1))
    template += octets((lengths[-1], 4), (5, 1), *([(order, 1), (4, 1)] if order else []))
    sections = [(5, template), (6, b"\xff"), (7, body)]
    rest = simple[16:start] + b"".join(octets((len(content) + 5, 4), (number, 1)) + content for number, content in sections)
    return simple[:8] + octets((len(rest) + 20, 8)) + rest + b"7777"


def decode_timed(message, rounds):
    """Calls the C library itself, as the Python wrapper would add a new array to each round."""
    values = np.zeros(ec.codes_get_size(ec.codes_new_from_message(message), "values"))
    seconds = float("inf")
    for _ in range(rounds):
        start = time.process_time()
        handle = ec.codes_new_from_message(message)
        target = ffi.cast("double *", values.ctypes.data)
        status = lib.grib_get_double_array(get_handle(handle), b"values", target, ffi.new("size_t *", len(values)))
        ec.codes_release(handle)
        seconds = min(seconds, time.process_time() - start)
        assert status == 0, f"ecCodes failed with {status}"
    return np.where(values == MISSING, np.nan, values), seconds


def main(folder, shape, rounds, files):
    field = temperature(*shape)
    messages = {
        "simple, 16 bits": packed(field, shape, "grid_simple", 16),
        "simple, 12 bits": packed(field, shape, "grid_simple", 12),
        "simple, 24 bits, edition 1": packed(field, shape, "grid_simple", 24, edition=1),
        "simple, 16 bits, bitmap": packed(np.where(field % 10 < 3, MISSING, field), shape, "grid_simple", 16),
        "complex": grouped(field, shape, 0),
        "complex, second differences": grouped(field, shape, 2),
        "CCSDS": packed(field, shape, "grid_ccsds", 16),
        "PNG": packed(field, shape, "grid_png", 16),
        "JPEG 2000, 12 bits": packed(field, shape, "grid_jpeg", 12),
        "JPEG 2000, 18 bits": packed(field, shape, "grid_jpeg", 18),
    }
    for path in files:
        with open(path, "rb") as file:
            messages[os.path.basename(path)] = ec.codes_get_message(ec.codes_grib_new_from_file(file))
    cases = []
    for index, (name, message) in enumerate(messages.items()):
        values, seconds = decode_timed(message, rounds)
        with open(f"{folder}/{index}.grib", "wb") as file:
            file.write(message)
        values.tofile(f"{folder}/{index}.values")
        cases.append({"name": name, "points": len(values), "seconds": seconds})
    print(json.dumps({"version": ec.codes_get_api_version(), "cases": cases}))


main(**json.loads(sys.argv[1]))
