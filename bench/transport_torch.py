"""The fused advection-diffusion step on a periodic plane, in eager PyTorch: the peer of transport.js.

Takes a folder with case.json and the float32 files q, u and v. Writes the field after the case's steps to a file
named after each scheme, and prints the best seconds a step as JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import torch

X, Y = -1, -2


def behind(a, axis):
    return torch.roll(a, 1, axis)


def ahead(a, axis):
    return torch.roll(a, -1, axis)


def corrected_courants(cx, cy):
    """As shaders/transport/flow.wgsl. Done once for a wind, and timed on neither side."""
    divergence = (ahead(cx, X) - cx) + (ahead(cy, Y) - cy)
    stream = 0.125 * (behind(cx, Y) + cx) * (behind(cy, X) + cy)

    def thinned(c, axis):
        return c - 0.5 * c * torch.where(c > 0, behind(divergence, axis), divergence)

    return thinned(cx, X) + (ahead(stream, Y) - stream), thinned(cy, Y) - (ahead(stream, X) - stream)


def towards_zero(value, bound):
    return value.clamp(bound.clamp(max=0), bound.clamp(min=0))


def flux(q, axis, courant, rising, share, parabolic):
    """Through each cell's lower face, as shaders/transport/profile.wgsl."""
    before = behind(q, axis)
    back = q - before
    forward = ahead(back, axis)
    least, most = torch.maximum(back, forward).clamp_(max=0), torch.minimum(back, forward).clamp_(min=0)
    rise = (back + forward).mul_(0.25).clamp_(least, most)
    if parabolic:
        face = (before + q).mul_(0.5).add_(behind(rise, axis).sub_(rise), alpha=1 / 3)
        lower, upper = face - q, ahead(face, axis).sub_(q)
        lower, upper = towards_zero(lower, -2 * upper), towards_zero(upper, -2 * lower)
        offset = torch.where(rising, behind(upper, axis), lower)
        offset.sub_(torch.where(rising, behind(lower, axis), upper).add_(offset).mul_(share))
    else:
        offset = torch.where(rising, behind(rise, axis), -rise)
    return torch.where(rising, before, q).addcmul_(1 - share, offset).mul_(courant)


def diffused(q, axis, mixing):
    back = q - behind(q, axis)
    return torch.add(q, ahead(back, axis).sub_(back), alpha=mixing)


def step(q, cx, cy, mixing, parabolic):
    q = diffused(q, X, mixing)
    west = flux(q, X, cx, cx > 0, cx.abs(), parabolic)
    amount = (west - ahead(west, X)).add_(q)
    per_air = (cx - ahead(cx, X)).add_(1).reciprocal_()
    northward = cy > 0
    share = torch.where(northward, behind(per_air, Y), per_air).mul_(cy.abs())
    south = flux(amount * per_air, Y, cy, northward, share, parabolic)
    return diffused(amount.add_(south - ahead(south, Y)), Y, mixing)


def run(fields, case, parabolic, members_at_once):
    """Each step passes over all members, as on the device; a few at a time keeps the temporaries in cache."""
    q, cx, cy = (field.split(members_at_once) for field in fields)
    start = time.perf_counter()
    for _ in range(case["steps"]):
        q = [step(*part, case["mixing"], parabolic) for part in zip(q, cx, cy)]
    return (time.perf_counter() - start) / case["steps"], torch.cat(q)


def main(folder):
    case = json.loads((folder / "case.json").read_text())
    torch.set_num_threads(case["threads"])
    q, u, v = (torch.from_numpy(np.fromfile(folder / name, np.float32).reshape(case["shape"])) for name in "quv")
    fields = (q, *corrected_courants(u * case["courantPerSpeed"], v * case["courantPerSpeed"]))
    seconds = {}
    for scheme in case["schemes"]:
        parabolic = scheme == "parabolic"
        members_at_once = min(case["batches"], key=lambda size: run(fields, {**case, "steps": 2}, parabolic, size)[0])
        runs = [run(fields, case, parabolic, members_at_once) for _ in range(case["rounds"])]
        seconds[scheme], result = min(runs, key=lambda timed: timed[0])
        result.numpy().tofile(folder / scheme)
    print(json.dumps({"version": torch.__version__, "seconds": seconds}))


if __name__ == "__main__":
    with torch.inference_mode():
        main(Path(sys.argv[1]))
