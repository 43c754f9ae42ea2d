import { beforeAll, expect, test } from "vitest";
import { projectionOf } from "../../src/grids/projections.js";
import { python } from "../support/processes.js";

const SPHERE = { earth_radius: 6371229 };
const ELLIPSOID = { semi_major_axis: 6378137, inverse_flattening: 298.257223563 };
const cone = { standard_parallel: [30, 60], longitude_of_central_meridian: 190, latitude_of_projection_origin: 40 };
const origin = { longitude_of_projection_origin: 170, latitude_of_projection_origin: 50 };
const pole = { straight_vertical_longitude_from_pole: 255, latitude_of_projection_origin: 90 };

const MAPPINGS = [
  ["albers_conical_equal_area", cone],
  ["lambert_conformal_conic", { ...cone, false_easting: 4e5, false_northing: -1e5 }],
  ["lambert_conformal_conic", { ...cone, standard_parallel: 40 }],
  ["lambert_conformal_conic", { ...cone, standard_parallel: [-30, -60], latitude_of_projection_origin: -40 }],
  ["lambert_azimuthal_equal_area", origin],
  ["stereographic", { ...origin, scale_factor_at_projection_origin: 0.999 }],
  ["transverse_mercator", { ...cone, standard_parallel: undefined, scale_factor_at_central_meridian: 0.9996 }],
  ["mercator", { longitude_of_projection_origin: 170, standard_parallel: 20 }],
  ["polar_stereographic", { ...pole, standard_parallel: 60 }],
  ["polar_stereographic", { ...pole, standard_parallel: 90 }],
  ["polar_stereographic", { ...pole, scale_factor_at_projection_origin: 0.994 }],
  ["polar_stereographic", { ...pole, latitude_of_projection_origin: -90, standard_parallel: -71 }],
  [
    "geostationary",
    { ...origin, latitude_of_projection_origin: 0, perspective_point_height: 35786023, sweep_angle_axis: "y" },
  ],
  ["rotated_latitude_longitude", { grid_north_pole_latitude: 39.25, grid_north_pole_longitude: -162 }],
  [
    "rotated_latitude_longitude",
    { grid_north_pole_latitude: 60, grid_north_pole_longitude: 20, north_pole_grid_longitude: 30 },
  ],
].flatMap(([name, parameters]) =>
  [SPHERE, ELLIPSOID].map((earth) => ({ grid_mapping_name: name, ...parameters, ...earth })),
);

const POINTS = [
  [175, 45],
  [-172.5, 20.25],
  [170, -30],
];
let theirs;

beforeAll(async () => {
  const script = `
import json, sys, pyproj
def project(mapping):
    crs = pyproj.CRS.from_cf({"longitude_of_prime_meridian": 0, **mapping})
    transformer = pyproj.Transformer.from_crs(crs.source_crs, crs, always_xy=True)
    return [[value / mapping.get("perspective_point_height", 1) for value in transformer.transform(*point)] for point in json.loads(sys.argv[2])]
print(json.dumps([project(mapping) for mapping in json.loads(sys.argv[1])]))
`;
  theirs = JSON.parse(await python(script, JSON.stringify(MAPPINGS), JSON.stringify(POINTS)));
});

test.each(MAPPINGS.map((mapping, index) => [index, mapping.grid_mapping_name, mapping]))(
  "%i: %s agrees with PROJ both ways",
  async (index, _, mapping) => {
    const projection = await projectionOf(mapping);
    POINTS.forEach((point, at) => {
      const due = theirs[index][at];
      const [x, y] = projection.fromLonLat(...point);
      expect(Math.hypot(x - due[0], y - due[1]) / Math.hypot(...due)).toBeLessThan(1e-7);
      expect(projection.toLonLat(...due)).toEqual(point.map((degrees) => expect.closeTo(degrees, 5)));
    });
  },
);

test("an unknown or incomplete mapping is refused by name", async () => {
  await expect(projectionOf({ grid_mapping_name: "sinusoidal" })).rejects.toThrow(/"sinusoidal" is not supported/);
  await expect(projectionOf({ grid_mapping_name: "geostationary", ...origin })).rejects.toThrow(
    /perspective_point_height/,
  );
});
