// What lies under each column of each member.

struct Ground {
  // Of land and sea ice together.
  solidShare: f32,
  // In K.
  seaTemperature: f32,
  landTemperature: f32,
  deepTemperature: f32,
  // Evaporation from land, as a share of that from a wet surface.
  wetness: f32,
  // Since the start, in kg/m².
  rain: f32,
  evaporation: f32,
}

@group(0) @binding(5) var<storage, read_write> grounds: array<Ground>;
