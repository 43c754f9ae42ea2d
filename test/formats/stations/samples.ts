import { parquetWriteBuffer } from "hyparquet-writer";

/** One made-up report in each of ISD's forms: -7.8 °C, 1020.4 hPa at sea level, 15.9 m/s from 270 degrees. */
export const ISD_HEADER =
  '"STATION","DATE","SOURCE","LATITUDE","LONGITUDE","ELEVATION","NAME","REPORT_TYPE","CALL_SIGN","QUALITY_CONTROL","WND","CIG","VIS","TMP","DEW","SLP","GF1","MA1"';

export function isdCsvRow({ id = "01234599999", time = "2022-01-01T06:00:00", lat = 64.5, lon = -23.25 } = {}) {
  const groups = '"270,1,N,0159,1","99999,9,9,N","000000,1,N,9","-0078,1","-0101,3","10204,2",,"10199,1,10052,5"';
  return `"${id}","${time}","4","${lat}","${lon}","120.0","POINT, IC","FM-12","99999","V020",${groups}`;
}

export const ISD_FIXED =
  "0033012345999992022010106004+64500-023250FM-12+012099999V0202701N015919999999N000000199-00781-01013102042" +
  "ADDMA1101991100525REMMA1099991099";

export const ISD_LITE = "2022 01 01 06   -78  -101 10204   270   159     7    -1 -9999";

export const ISD_LIST = `"USAF","WBAN","STATION NAME","CTRY","STATE","ICAO","LAT","LON","ELEV(M)","BEGIN","END"
"012345","99999","POINT","IC","","","+64.500","-023.250","+0120.0","19730101","20230903"
"A00001","00164","NOWHERE","","","","","","-0999.0","20101202","20230904"
`;

export const HURDAT = `AL992022,             SAMPLE,      2,
20220928, 1200,  , HU, 26.0N,  82.7W, 140,  937,  120,  120,  100,  150,   50,   60,   70,   80,   35,   30,   30,   40,   20
20220928, 1905, L, HU, 26.7S, 170.2E, -99, -999, -999, -999, -999, -999, -999, -999, -999, -999, -999, -999, -999, -999, -999
`;

export const ATCF = `AL, 99, 2012082706,   , BEST,   0, 250N,  836W,  50,  989, TS,  34, NEQ,  180,  150,   60,  180, 1007,  230,  40,  60,   0,   L,   0,    ,   0,   0,     SAMPLE, D,
AL, 99, 2012082706,   , BEST,   0, 250N,  836W,  50,  989, TS,  50, NEQ,   50,   20,    0,   40, 1007,  230,  40,  60,   0,   L,   0,    ,   0,   0,     SAMPLE, D,
AL, 99, 2012082706, 03, OFCL,  12, 261N,  851W,  65,    0, HU,  64, AAA,   15,    0,    0,    0,
`;

/** Columns as GHCNh names them. The letter C is a correction from source 343, and a failed check from source 220. */
export function ghcnhColumns({ id = "ICM00004018", times = ["2022-01-01T06:00:00", "2022-01-01T07:00:00"] } = {}) {
  const same = (value) => times.map(() => value);
  return {
    STATION: same(id),
    Station_name: same("POINT"),
    DATE: times,
    LATITUDE: same(64.5),
    LONGITUDE: same(-23.25),
    ELEVATION: same(120.5),
    temperature: same(-7.8),
    temperature_Measurement_Code: same(""),
    temperature_Quality_Code: same("C"),
    temperature_Source_Code: times.map((_, row) => (row === 0 ? "343" : "220")),
    station_level_pressure: same(1005.2),
    wind_speed: same(15.9),
    remarks: same("none"),
  };
}

export const parquetOf = (columns) =>
  new Uint8Array(parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })) }));
