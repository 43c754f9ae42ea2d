/** What each service calls a variable. For GRIB there may be several choices, of which the first that exists serves. */
export interface ServiceNames {
  onLevels: boolean;
  cds: string;
  /** Where it differs from the CDS's name. */
  arco?: string;
  /** `PARAMETER`, or at the surface `PARAMETER:level`. */
  gfs: string[];
  ecmwf: string[];
}

// prettier-ignore
export const VARIABLES = {
  t: { onLevels: true, cds: "temperature", gfs: ["TMP"], ecmwf: ["t"] },
  u: { onLevels: true, cds: "u_component_of_wind", gfs: ["UGRD"], ecmwf: ["u"] },
  v: { onLevels: true, cds: "v_component_of_wind", gfs: ["VGRD"], ecmwf: ["v"] },
  q: { onLevels: true, cds: "specific_humidity", gfs: ["SPFH", "RH"], ecmwf: ["q", "r"] },
  z: { onLevels: true, cds: "geopotential", gfs: ["HGT"], ecmwf: ["gh"] },
  sp: { onLevels: false, cds: "surface_pressure", gfs: ["PRES:surface"], ecmwf: ["sp"] },
  msl: { onLevels: false, cds: "mean_sea_level_pressure", gfs: ["PRMSL:mean sea level"], ecmwf: ["msl"] },
  orog: { onLevels: false, cds: "geopotential", arco: "geopotential_at_surface", gfs: ["HGT:surface"], ecmwf: ["z"] },
  lsm: { onLevels: false, cds: "land_sea_mask", gfs: ["LAND:surface"], ecmwf: ["lsm"] },
  sst: { onLevels: false, cds: "sea_surface_temperature", gfs: ["TMP:surface"], ecmwf: ["skt"] },
  t2m: { onLevels: false, cds: "2m_temperature", gfs: ["TMP:2 m above ground"], ecmwf: ["2t"] },
  u10: { onLevels: false, cds: "10m_u_component_of_wind", gfs: ["UGRD:10 m above ground"], ecmwf: ["10u"] },
  v10: { onLevels: false, cds: "10m_v_component_of_wind", gfs: ["VGRD:10 m above ground"], ecmwf: ["10v"] },
  tcwv: { onLevels: false, cds: "total_column_water_vapour", gfs: ["PWAT:entire atmosphere (considered as a single layer)"], ecmwf: ["tcwv"] },
} satisfies Record<string, ServiceNames>;

export type SourceVariable = keyof typeof VARIABLES;

/** What a forecast starts from. */
export const STARTING_VARIABLES: SourceVariable[] = ["t", "u", "v", "q", "z", "sp", "msl", "orog", "lsm", "sst"];

/** The levels that every service has. */
export const COMMON_LEVELS_HPA = [1000, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100, 50];
