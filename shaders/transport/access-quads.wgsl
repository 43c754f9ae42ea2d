// Four cells of a row in one load, for rows whose length is a multiple of 4. `start` is the row's first element.
// Needs the inputs field, zonalCourant, meridionalVolume.

@group(0) @binding(3) var<storage, read_write> result: array<vec4f>;

fn quad(start: u32, x: i32) -> u32 { return (start + column(x)) / 4u; }

fn fieldFrom(start: u32, x: i32) -> vec4f { return fieldElement(quad(start, x)); }
fn courantFrom(start: u32, x: i32) -> vec4f { return zonalCourantElement(quad(start, x)); }
fn volumeFrom(start: u32, x: i32) -> vec4f { return meridionalVolumeElement(quad(start, x)); }
fn storeFrom(start: u32, x: i32, values: vec4f) { result[quad(start, x)] = values; }
