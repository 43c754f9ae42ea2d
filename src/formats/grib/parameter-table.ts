/**
 * One parameter a line: codes | name, and ecCodes' short name where that differs | units | long name | standard name.
 *
 * Codes of edition 2 are discipline.category.number, after `n` for NCEP's local use or `e` for ECMWF's. Codes of
 * edition 1 are `w` and a number of the WMO's table, or `e` and table.number of ECMWF's.
 */
export const PARAMETER_TABLE = `
0.0.0 w11 e128.130 | t | K | Temperature | air_temperature
0.0.2 w13 e128.3 | pt | K | Potential temperature | air_potential_temperature
0.0.4 w15 | tmax | K | Maximum temperature
0.0.5 w16 | tmin | K | Minimum temperature
0.0.6 w17 | dpt | K | Dew point temperature
0.0.10 | lhtfl | W m**-2 | Latent heat net flux
0.0.11 | ishf | W m**-2 | Sensible heat net flux
0.0.17 e128.235 | skt | K | Skin temperature | surface_temperature
0.0.21 | aptmp | K | Apparent temperature
0.1.0 w51 e128.133 | q | kg kg**-1 | Specific humidity | specific_humidity
0.1.1 w52 e128.157 | r | % | Relative humidity | relative_humidity
0.1.3 w54 | pwat | kg m**-2 | Precipitable water
0.1.7 w59 | prate | kg m**-2 s**-1 | Precipitation rate
0.1.8 w61 | tp | kg m**-2 | Total precipitation
0.1.9 | ncpcp | kg m**-2 | Large-scale precipitation
0.1.10 w63 | acpcp | kg m**-2 | Convective precipitation
0.1.11 w66 | sde | m | Snow depth
0.1.13 | sdwe | kg m**-2 | Water equivalent of accumulated snow depth
0.1.22 | clwmr | kg kg**-1 | Cloud mixing ratio
0.1.23 | icmr | kg kg**-1 | Ice water mixing ratio
0.1.24 | rwmr | kg kg**-1 | Rain mixing ratio
0.1.25 | snmr | kg kg**-1 | Snow mixing ratio
0.1.32 | grle | kg kg**-1 | Graupel mixing ratio
0.1.33 n0.1.192 | crain | 1 | Categorical rain
0.1.34 n0.1.193 | cfrzr | 1 | Categorical freezing rain
0.1.35 n0.1.194 | cicep | 1 | Categorical ice pellets
0.1.36 n0.1.195 | csnow | 1 | Categorical snow
0.1.37 n0.1.196 | cprat | kg m**-2 s**-1 | Convective precipitation rate
0.1.39 | cpofp | % | Percent frozen precipitation
0.1.42 | snowc | % | Snow cover
0.1.51 | tcwat | kg m**-2 | Total column water
e128.136 | tcw | kg m**-2 | Total column water
0.1.52 | tprate | kg m**-2 s**-1 | Total precipitation rate
0.1.64 e128.137 | tcwv | kg m**-2 | Total column water vapour | atmosphere_mass_content_of_water_vapor
0.1.83 e128.246 | clwc | kg kg**-1 | Specific cloud liquid water content
0.1.84 e128.247 | ciwc | kg kg**-1 | Specific cloud ice water content
0.1.85 e128.75 | crwc | kg kg**-1 | Specific rain water content
0.1.86 e128.76 | cswc | kg kg**-1 | Specific snow water content
n0.1.200 | pevpr | W m**-2 | Potential evaporation rate
0.2.0 w31 | wdir | degree | Wind direction
0.2.1 w32 e128.10 | ws | m s**-1 | Wind speed | wind_speed
0.2.2 w33 e128.131 | u | m s**-1 | U component of wind | eastward_wind
0.2.3 w34 e128.132 | v | m s**-1 | V component of wind | northward_wind
0.2.4 w35 e128.1 | strf | m**2 s**-1 | Stream function
0.2.5 w36 e128.2 | vp | m**2 s**-1 | Velocity potential
0.2.8 w39 e128.135 | w | Pa s**-1 | Vertical velocity | lagrangian_tendency_of_air_pressure
0.2.9 | wz | m s**-1 | Geometric vertical velocity | upward_air_velocity
0.2.10 w41 | absv | s**-1 | Absolute vorticity | atmosphere_absolute_vorticity
0.2.12 w43 e128.138 | vo | s**-1 | Relative vorticity | atmosphere_relative_vorticity
0.2.13 w44 e128.155 | d | s**-1 | Divergence | divergence_of_wind
0.2.14 w4 e128.60 | pv | K m**2 kg**-1 s**-1 | Potential vorticity
0.2.17 w124 | uflx | N m**-2 | Momentum flux, u component
0.2.18 w125 | vflx | N m**-2 | Momentum flux, v component
0.2.22 | gust | m s**-1 | Wind speed of gusts
n0.2.192 | vwsh | s**-1 | Vertical speed shear
n0.2.194 | ustm | m s**-1 | U component of storm motion
n0.2.195 | vstm | m s**-1 | V component of storm motion
n0.2.197 | fricv | m s**-1 | Friction velocity
n0.2.224 | VRATE | m**2 s**-1 | Ventilation rate
0.3.0 w1 e128.54 | pres | Pa | Pressure | air_pressure
0.3.1 | prmsl | Pa | Pressure reduced to mean sea level | air_pressure_at_mean_sea_level
0.3.3 w5 | icaht | m | ICAO standard atmosphere reference height
0.3.4 w6 e128.129 | z | m**2 s**-2 | Geopotential | geopotential
0.3.5 w7 e128.156 | gh | gpm | Geopotential height | geopotential_height
0.3.6 w8 | h | m | Geometric height
0.3.9 w27 | gpa | gpm | Geopotential height anomaly
0.3.18 e128.159 | blh | m | Boundary layer height
0.3.25 e128.152 | lnsp | 1 | Logarithm of surface pressure in Pa
n0.3.192 | mslet | Pa | Mean sea level pressure, by the Eta model's reduction | air_pressure_at_mean_sea_level
n0.3.193 | 5wavh | gpm | 5-wave geopotential height
n0.3.194 | u-gwd | N m**-2 | Zonal flux of gravity wave stress
n0.3.195 | v-gwd | N m**-2 | Meridional flux of gravity wave stress
n0.3.196 | hpbl | m | Planetary boundary layer height
n0.3.197 | 5wava | gpm | 5-wave geopotential height anomaly
n0.3.198 | mslma | Pa | Mean sea level pressure, by the MAPS reduction | air_pressure_at_mean_sea_level
n0.4.192 | dswrf | W m**-2 | Downward short-wave radiation flux
n0.4.193 | uswrf | W m**-2 | Upward short-wave radiation flux
n0.5.192 | dlwrf | W m**-2 | Downward long-wave radiation flux
n0.5.193 | ulwrf | W m**-2 | Upward long-wave radiation flux
w112 | p3112 nlwrs | W m**-2 | Net long-wave radiation flux at the surface
0.6.1 w71 | tcc | % | Total cloud cover
0.6.3 w73 | lcc | % | Low cloud cover
0.6.4 w74 | mcc | % | Medium cloud cover
0.6.5 w75 | hcc | % | High cloud cover
0.6.6 w76 | cwat | kg m**-2 | Cloud water
0.6.32 e128.248 | cc | (0 - 1) | Fraction of cloud cover
n0.6.193 | cwork | J kg**-1 | Cloud work function
n0.6.201 | SUNSD | s | Sunshine duration
0.7.6 e128.59 | cape | J kg**-1 | Convective available potential energy
0.7.7 | cin | J kg**-1 | Convective inhibition
0.7.8 | hlcy | m**2 s**-2 | Storm relative helicity
n0.7.192 | lftx | K | Surface lifted index
n0.7.193 | 4lftx | K | Best lifted index of four layers
0.14.0 | tozne | DU | Total ozone
0.14.1 e128.203 | o3 | kg kg**-1 | Ozone mass mixing ratio
n0.14.192 | o3mr | kg kg**-1 | Ozone mixing ratio
n0.14.193 | ozcon | ppb | Ozone concentration
n0.16.195 | refd | dB | Derived radar reflectivity
n0.16.196 | refc | dB | Composite radar reflectivity
0.19.0 w20 | vis | m | Visibility
0.19.1 w84 | al | % | Albedo
0.19.11 | tke | J kg**-1 | Turbulent kinetic energy
2.0.0 w81 e128.172 | lsm | (0 - 1) | Land-sea mask | land_binary_mask
2.0.1 w83 e128.173 | sr | m | Surface roughness
2.0.2 w85 | st | K | Soil temperature
2.0.4 | veg | % | Vegetation
2.0.5 | watr | kg m**-2 | Water runoff
2.3.0 e128.43 | slt | 1 | Soil type
2.3.18 | sot | K | Soil temperature
2.0.25 | vsw | m**3 m**-3 | Volumetric soil moisture
n2.0.192 | soilw | 1 | Volumetric soil moisture content
n2.0.193 | gflux | W m**-2 | Ground heat flux
n2.0.201 | wilt | 1 | Wilting point
n2.3.203 | fldcp | 1 | Field capacity
10.0.3 w100 e140.229 | swh | m | Significant height of combined wind waves and swell
10.0.4 | wvdir | degree | Direction of wind waves
10.0.5 w102 e140.234 | shww | m | Significant height of wind waves
10.0.6 w103 e140.236 | mpww | s | Mean period of wind waves
10.0.7 w104 | swdir | degree | Direction of swell waves
10.0.8 w105 | swell | m | Significant height of swell waves
10.0.9 w106 | swper | s | Mean period of swell waves
10.0.10 | dirpw | degree | Primary wave direction
10.0.11 | perpw | s | Primary wave mean period
10.0.14 e140.230 | mwd | degree | Mean wave direction
10.0.15 e140.232 | mwp | s | Mean wave period
10.0.34 e140.231 | pp1d | s | Peak wave period
10.2.0 e128.31 | siconc ci | (0 - 1) | Sea ice area fraction | sea_ice_area_fraction
10.3.0 e128.34 | sst | K | Sea surface temperature | sea_surface_temperature
e128.39 | swvl1 | m**3 m**-3 | Volumetric soil water, layer 1
e128.40 | swvl2 | m**3 m**-3 | Volumetric soil water, layer 2
e128.41 | swvl3 | m**3 m**-3 | Volumetric soil water, layer 3
e128.42 | swvl4 | m**3 m**-3 | Volumetric soil water, layer 4
e128.49 | fg10 10fg | m s**-1 | 10 metre wind gust since the previous output
e128.134 | sp | Pa | Surface pressure | surface_air_pressure
e128.139 | stl1 | K | Soil temperature, level 1
e128.141 | sd | m | Snow depth, as water
e128.142 | lsp | m | Large-scale precipitation
e128.143 | cp | m | Convective precipitation
e128.144 | sf | m | Snowfall, as water
e128.146 | sshf | J m**-2 | Surface sensible heat flux
e128.147 | slhf | J m**-2 | Surface latent heat flux
w2 e128.151 | msl | Pa | Mean sea level pressure | air_pressure_at_mean_sea_level
e128.160 | sdor | m | Standard deviation of orography
e128.164 e0.6.192 | tcc | (0 - 1) | Total cloud cover | cloud_area_fraction
e128.165 | u10 10u | m s**-1 | 10 metre U wind component | eastward_wind
e128.166 | v10 10v | m s**-1 | 10 metre V wind component | northward_wind
e128.167 | t2m 2t | K | 2 metre temperature | air_temperature
e128.168 | d2m 2d | K | 2 metre dew point temperature | dew_point_temperature
e128.169 | ssrd | J m**-2 | Surface solar radiation downwards
e128.170 | stl2 | K | Soil temperature, level 2
e128.175 | strd | J m**-2 | Surface thermal radiation downwards
e128.176 | ssr | J m**-2 | Surface net solar radiation
e128.177 | str | J m**-2 | Surface net thermal radiation
e128.178 | tsr | J m**-2 | Top net solar radiation
e128.179 | ttr | J m**-2 | Top net thermal radiation
e128.182 | e | m | Evaporation, as water
e128.183 | stl3 | K | Soil temperature, level 3
e128.186 e0.6.193 | lcc | (0 - 1) | Low cloud cover
e128.187 e0.6.194 | mcc | (0 - 1) | Medium cloud cover
e128.188 e0.6.195 | hcc | (0 - 1) | High cloud cover
e128.201 | mx2t | K | Maximum 2 metre temperature since the previous output
e128.202 | mn2t | K | Minimum 2 metre temperature since the previous output
e128.205 e2.0.201 | ro | m | Runoff
e128.206 | tco3 | kg m**-2 | Total column ozone
e128.207 | si10 10si | m s**-1 | 10 metre wind speed | wind_speed
e128.212 | tisr | J m**-2 | Top incident solar radiation
e128.228 e0.1.193 | tp | m | Total precipitation
e128.236 | stl4 | K | Soil temperature, level 4
e172.228 | tprate | m s**-1 | Mean total precipitation rate
e228.82 | aco2rec | kg m**-2 | Accumulated carbon dioxide ecosystem respiration
e228.246 | u100 100u | m s**-1 | 100 metre U wind component
e228.247 | v100 100v | m s**-1 | 100 metre V wind component
- | sh2 2sh | kg kg**-1 | 2 metre specific humidity | specific_humidity
- | r2 2r | % | 2 metre relative humidity | relative_humidity
- | orog | m | Orography | surface_altitude
- | trpp | Pa | Tropopause pressure | tropopause_air_pressure
`;

/** Parameters that have another name at one level: name, type of level, its value if that matters, and the other name. */
export const NAMES_AT_LEVELS: readonly [string, string, number | undefined, string][] = [
  ["t", "heightAboveGround", 2, "t2m"],
  ["dpt", "heightAboveGround", 2, "d2m"],
  ["q", "heightAboveGround", 2, "sh2"],
  ["r", "heightAboveGround", 2, "r2"],
  ["u", "heightAboveGround", 10, "u10"],
  ["v", "heightAboveGround", 10, "v10"],
  ["ws", "heightAboveGround", 10, "si10"],
  ["u", "heightAboveGround", 100, "u100"],
  ["v", "heightAboveGround", 100, "v100"],
  ["pres", "surface", undefined, "sp"],
  ["pres", "meanSea", undefined, "msl"],
  ["pres", "tropopause", undefined, "trpp"],
  ["tcwat", "entireAtmosphere", undefined, "tcw"],
  ["gh", "surface", undefined, "orog"],
];

/** Rates that are summed over time, by their codes in edition 2, and the code of the parameter that the sum is. */
export const ACCUMULATIONS: Readonly<Record<string, string>> = {
  "0.1.52": "0.1.8",
  "0.0.10": "e128.147",
  "0.0.11": "e128.146",
  "0.4.7": "e128.169",
  "0.4.9": "e128.176",
  "0.5.3": "e128.175",
};
