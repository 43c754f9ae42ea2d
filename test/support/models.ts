/** A run of the two-layer model, of a moment. Its last interval is shorter, and no interval is whole steps. */
export const SMALL_QG = {
  model: { type: "qg_two_layer", grid: { nx: 32, ny: 16, Lx: 1e6, Ly: 5e5 }, time: { dt: 1500, end_time: 25_000 } },
  ensemble: { count: 3, perturbation_amplitude: 0.1 },
  io: { output_interval: 10_000 },
};
