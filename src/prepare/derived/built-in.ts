// The registry of quantities: how to recognise each in a file, and the ways to derive it from others.
import { STANDARD_GRAVITY, type Dimension } from "../../dataset/units.js";
import { columnMass } from "../fields/columns.js";
import type { Field, Label } from "../fields/field.js";
import { kinematics } from "../fields/kinematics.js";
import type { Workshop } from "../fields/workshop.js";
import { QUANTITIES, type QuantityRule } from "../weather/quantities.js";

/** An operation that no expression can state. `inputs` are in the order of its needs, then the optional one. */
export interface Operation {
  needs: string[];
  /** Used if the data has it for every time. */
  optional?: string;
  make(work: Workshop, label: Label, inputs: Field[]): Promise<Field>;
}

export interface Entry {
  /** Of the result, and of the quantity wherever another one needs it. */
  units: string;
  standardName?: string;
  /** What a file calls it on levels and at the surface, in lower case, and what its units must measure. */
  found?: { dimension: Dimension; aloft?: string[]; surface?: string[]; standardNames?: string[] };
  /** Whether it lies at the surface even for a quantity on levels. */
  ofSurface?: boolean;
  /** From the variables of WRF's own. */
  inWrf?: string;
  /** The first whose inputs can be had is used. An expression needs the quantities that it names. */
  recipes?: (string | Operation)[];
}

const found = (aloft: QuantityRule | undefined, surface?: QuantityRule, more = ""): Entry["found"] => ({
  dimension: (aloft ?? surface)!.dimension,
  aloft: aloft?.aliases,
  surface: [...(surface?.aliases ?? []), ...more.split(" ")],
  standardNames: (aloft ?? surface)!.standardNames,
});

const named = (dimension: Dimension, aloft: string, surface = ""): Entry["found"] => ({
  dimension,
  aloft: aloft.split(" "),
  surface: surface.split(" "),
});

const ofWinds = (kind: "vorticity" | "divergence"): Operation => ({
  needs: ["eastward_wind", "northward_wind"],
  make: (work, label, winds) => kinematics(work, label, kind, winds as [Field, Field]),
});

const [R_DRY, LAPSE_RATE] = [287.04, 0.0065];
/** The gas constant of dry air over that of water vapour. */
const EPSILON = R_DRY / 461.5;

/** Over liquid water, in Pa: Bolton (1980), equation 10. */
const saturation = (kelvin: string): string => `611.2 * exp(17.67 * (${kelvin} - 273.15) / (${kelvin} - 29.65))`;

export const BUILT_IN = new Map<string, Entry>(
  Object.entries<Entry>({
    temperature: {
      units: "K",
      standardName: "air_temperature",
      found: found(QUANTITIES.temperature, QUANTITIES.temperature2m),
      inWrf: "(T + 300) * ((P + PB) / 1e5) ** (2 / 7)",
    },
    // On levels it also comes from their coordinate.
    pressure: {
      units: "Pa",
      standardName: "air_pressure",
      found: { ...found(undefined, QUANTITIES.surfacePressure)!, aloft: ["p", "pres", "pressure", "pfull"] },
      inWrf: "P + PB",
    },
    eastward_wind: {
      units: "m s-1",
      standardName: "eastward_wind",
      found: {
        ...found(QUANTITIES.eastwardWind, QUANTITIES.eastwardWind10m)!,
        standardNames: ["x_wind", "grid_eastward_wind"],
      },
    },
    northward_wind: {
      units: "m s-1",
      standardName: "northward_wind",
      found: {
        ...found(QUANTITIES.northwardWind, QUANTITIES.northwardWind10m)!,
        standardNames: ["y_wind", "grid_northward_wind"],
      },
    },
    omega: {
      units: "Pa s-1",
      standardName: "lagrangian_tendency_of_air_pressure",
      found: named("pressureRate", "omega w wap vvel vertical_velocity"),
    },
    geopotential: {
      units: "m2 s-2",
      standardName: "geopotential",
      found: found(QUANTITIES.geopotential, QUANTITIES.terrain, "hgt_m"),
      inWrf: "PH + PHB",
    },
    surface_pressure: {
      units: "Pa",
      standardName: "surface_air_pressure",
      ofSurface: true,
      found: found(undefined, QUANTITIES.surfacePressure),
    },
    surface_geopotential: {
      units: "m2 s-2",
      standardName: "surface_geopotential",
      ofSurface: true,
      found: found(undefined, QUANTITIES.terrain, "hgt_m"),
    },
    temperature_2m: {
      units: "K",
      standardName: "air_temperature",
      ofSurface: true,
      found: found(undefined, QUANTITIES.temperature2m, "t temperature"),
    },

    geopotential_height: {
      units: "m",
      standardName: "geopotential_height",
      recipes: [`geopotential / ${STANDARD_GRAVITY}`],
    },
    potential_temperature: {
      units: "K",
      standardName: "air_potential_temperature",
      recipes: ["temperature * (1e5 / pressure) ** (2 / 7)"],
    },
    // Bolton (1980), equation 21. The floor keeps dry air finite, and there the result has no effect on θe.
    lcl_temperature: {
      units: "K",
      recipes: ["2840 / (3.5 * log(temperature) - log(max(vapour_pressure, 1e-3) / 100) - 4.805) + 55"],
    },
    // Bolton (1980), equations 24 and 39.
    equivalent_potential_temperature: {
      units: "K",
      standardName: "air_equivalent_potential_temperature",
      recipes: [
        "temperature * (1e5 / (pressure - vapour_pressure)) ** 0.2854" +
          " * (temperature / lcl_temperature) ** (0.28 * mixing_ratio)" +
          " * exp((3036 / lcl_temperature - 1.78) * mixing_ratio * (1 + 0.448 * mixing_ratio))",
      ],
    },
    virtual_temperature: {
      units: "K",
      standardName: "virtual_temperature",
      recipes: [`temperature * (1 + ${1 / EPSILON - 1} * specific_humidity)`],
    },
    vapour_pressure: {
      units: "Pa",
      standardName: "water_vapor_partial_pressure_in_air",
      recipes: [
        `specific_humidity * pressure / (${EPSILON} + ${1 - EPSILON} * specific_humidity)`,
        saturation("dew_point"),
        `relative_humidity / 100 * ${saturation("temperature")}`,
      ],
    },
    specific_humidity: {
      units: "kg kg-1",
      standardName: "specific_humidity",
      found: found(QUANTITIES.specificHumidity, undefined, "sh2 2sh huss q2m"),
      recipes: [
        "mixing_ratio / (1 + mixing_ratio)",
        `${EPSILON} * vapour_pressure / (pressure - ${1 - EPSILON} * vapour_pressure)`,
      ],
    },
    mixing_ratio: {
      units: "kg kg-1",
      standardName: "humidity_mixing_ratio",
      found: named("ratio", "qvapor mixr mixing_ratio", "q2"),
      recipes: [
        "specific_humidity / (1 - specific_humidity)",
        `${EPSILON} * vapour_pressure / (pressure - vapour_pressure)`,
      ],
    },
    relative_humidity: {
      units: "%",
      standardName: "relative_humidity",
      found: found(QUANTITIES.relativeHumidity, undefined, "r2 2r hurs rh2 rh2m"),
      recipes: [`100 * vapour_pressure / (${saturation("temperature")})`],
    },
    dew_point: {
      units: "K",
      standardName: "dew_point_temperature",
      found: named("temperature", "td dpt dewpoint dew_point", "d2m 2d tdps td2 2m_dewpoint_temperature"),
      recipes: ["273.15 + 243.5 * log(vapour_pressure / 611.2) / (17.67 - log(vapour_pressure / 611.2))"],
    },
    wind_speed: { units: "m s-1", standardName: "wind_speed", recipes: ["hypot(eastward_wind, northward_wind)"] },
    // As the WMO reports it: where the wind comes from, 360 for north, and 0 for a calm.
    wind_direction: {
      units: "degree",
      standardName: "wind_from_direction",
      recipes: [
        "where(eastward_wind or northward_wind, min(360, 180 + degrees(atan2(eastward_wind, northward_wind))), 0)",
      ],
    },
    vorticity: { units: "s-1", standardName: "atmosphere_relative_vorticity", recipes: [ofWinds("vorticity")] },
    divergence: { units: "s-1", standardName: "divergence_of_wind", recipes: [ofWinds("divergence")] },
    // Hydrostatic, through air that warms downward from the 2 m temperature at the standard lapse rate.
    sea_level_pressure: {
      units: "Pa",
      standardName: "air_pressure_at_mean_sea_level",
      recipes: [
        `surface_pressure * exp(${STANDARD_GRAVITY / R_DRY / LAPSE_RATE} * log1p(${LAPSE_RATE / STANDARD_GRAVITY} * surface_geopotential / temperature_2m))`,
      ],
    },
    precipitable_water: {
      units: "kg m-2",
      standardName: "atmosphere_mass_content_of_water_vapor",
      recipes: [
        {
          needs: ["specific_humidity", "pressure"],
          optional: "surface_pressure",
          make: (work, label, [humidity, pressure, ground]) => columnMass(work, label, humidity!, pressure!, ground),
        },
      ],
    },
    // Hydrostatic, with the density of dry air.
    vertical_velocity: {
      units: "m s-1",
      standardName: "upward_air_velocity",
      recipes: [`-omega * ${R_DRY / STANDARD_GRAVITY} * temperature / pressure`],
    },
  }),
);
