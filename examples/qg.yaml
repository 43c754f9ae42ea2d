# yaml-language-server: $schema=../dist/forecast.schema.json
experiment: { name: qg_demo, description: A small two-layer ensemble }
model:
  type: qg_two_layer
  grid: { nx: 128, ny: 128, Lx: 1.0e6, Ly: 1.0e6 }
  params: { f0: 1.0e-4, beta: 1.0e-11, gprime: 0.01, drag: 1.0e-6 }
  time: { dt: 600.0, end_time: 86400.0 }
  numerics: { scheme: rk4, diffusion: laplacian }
ensemble: { count: 4, perturbation_amplitude: 1.0e-3 }
io: { output_interval: 3600.0, format: netcdf, path: data/outputs/qg_demo }
