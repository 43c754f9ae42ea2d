import { InputError } from "../../core/errors.js";
import findLowsShader from "../../generated/events/find-lows.js";
import lowsShader from "../../generated/events/lows.js";
import measureStormShader from "../../generated/events/measure-storm.js";
import floatsShader from "../../generated/tensor/floats.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Workgroups } from "../../gpu/kernel.js";
import type { Tensor } from "../../gpu/tensor.js";
import { wgslConstants, wgslStruct } from "../../gpu/wgsl.js";
import { STANDARD_GRAVITY } from "../../dataset/units.js";
import { ALIGNED_WORDS, workgroupsOver } from "../../gpu/workgroups.js";
import { signedLon, type Place } from "../../grids/latlon.js";
import { distanceDeg, geometryOf, planeCount, type EventGrid, type Geometry } from "../grid.js";
import type { CycloneSettings } from "./options.js";

const RECORD_WORDS = 6;
const JOB_BYTES = 48;
const MAX_MEMBERS_A_DISPATCH = 65_535;
/** How far a warm core may lie from the centre of its low. */
const CORE_OFFSET_DEG = 1;
/** In cells. Gaussian latitudes are well within this. */
const MAX_UNEVENNESS = 0.25;

/** Tensors on (member, lat, lon). */
export interface CycloneFields {
  /** At sea level, in Pa. */
  pressure: Tensor;
  /** Speed at 10 m, in m/s. */
  wind?: Tensor | undefined;
  /** Geopotential at 300 hPa less that at 500 hPa, in m²/s². */
  thickness?: Tensor | undefined;
  /** In m²/s². One plane serves all members. */
  surfaceGeopotential?: Tensor | undefined;
}

/** A low at one time. What the fields do not tell is null. */
export interface Candidate extends Place {
  pressurePa: number;
  windMs: number | null;
  terrainM: number | null;
}

/** The lows of one member, the deepest first. */
export interface Sighting {
  candidates: Candidate[];
  /** Set if the candidate list was full. The grid was then searched again in parts, so none is lost. */
  warning?: string;
}

interface Search {
  firstMember: number;
  members: number;
  firstCell: number;
  stopCell: number;
  /** Measures the least pressure within this distance of `firstCell`, instead of searching. */
  measureWithinDeg?: number;
}

/** A member's list. `count` may be more than it holds. */
interface List {
  count: number;
  candidates: Candidate[];
}

const listWords = ({ maxCandidates }: CycloneSettings): number => 1 + maxCandidates * RECORD_WORDS;

/** The device memory that a call takes while it runs, whatever the grid. Between calls a detector holds none. */
export function cycloneDetectorBytes(settings: CycloneSettings): { perMember: number; perBatch: number } {
  // The lists, and the buffer that they are read back through, each rounded up to 16 bytes.
  return { perMember: 2 * 4 * listWords(settings), perBatch: JOB_BYTES + 2 * 16 };
}

function requireRegular(degrees: number[], stepDeg: number, name: string): void {
  if (degrees.length < 3) throw new InputError(`Finding cyclones needs at least 3 ${name}, not ${degrees.length}.`);
  if (degrees.every((value, at) => Math.abs(value - degrees[0]! - at * stepDeg) <= MAX_UNEVENNESS * stepDeg)) return;
  throw new InputError(`Finding cyclones needs evenly spaced ${name}. Regrid the data first.`);
}

/** Finds closed lows with warm cores. It is cheap to make, so a nest that has moved just takes a new one. */
export class CycloneDetector {
  readonly #gpu: Gpu;
  readonly #grid: Geometry;
  readonly #settings: CycloneSettings;

  constructor(gpu: Gpu, grid: EventGrid, settings: CycloneSettings) {
    this.#gpu = gpu;
    this.#grid = geometryOf(grid);
    this.#settings = settings;
    requireRegular(this.#grid.latsDeg, this.#grid.latStepDeg, "latitudes");
    requireRegular(this.#grid.lonsDeg, this.#grid.lonStepDeg, "longitudes");
  }

  /** One sighting for each member of the fields, which must stay unchanged until the promise settles. */
  async find(fields: CycloneFields): Promise<Sighting[]> {
    const { latsDeg, columns } = this.#grid;
    const { maxLatDeg, maxCandidates } = this.#settings;
    const firstCell = columns * latsDeg.filter((lat) => lat < -maxLatDeg).length;
    const stopCell = columns * latsDeg.filter((lat) => lat <= maxLatDeg).length;
    const lists = await this.#run(fields, { firstMember: 0, members: this.#memberCount(fields), firstCell, stopCell });

    const sightings: Sighting[] = [];
    for (const [firstMember, list] of lists.entries()) {
      const all = await this.#completed(fields, list, { firstMember, members: 1, firstCell, stopCell });
      const warning =
        `The candidate list was full, with ${list.count} lows for ${maxCandidates} places. ` +
        "The grid was searched again in parts, so none is lost; a greater maxCandidates is faster.";
      sightings.push({ candidates: this.#merged(all), ...(list.count > maxCandidates && { warning }) });
    }
    return sightings;
  }

  /**
   * The centre, pressure and wind of a known storm in the first member: the least pressure within `radiusDeg` of
   * `near`, by default the middle of the grid. No contour has to close. Undefined if there are no values there.
   */
  async measure(fields: CycloneFields, near?: Place, radiusDeg = 3): Promise<Candidate | undefined> {
    const { latsDeg, lonsDeg, rows, columns, latStepDeg, lonStepDeg } = this.#grid;
    this.#memberCount(fields);
    const middle = { lat: (latsDeg[0]! + latsDeg.at(-1)!) / 2, lon: (lonsDeg[0]! + lonsDeg.at(-1)!) / 2 };
    const { lat, lon } = near ?? middle;
    const nearest = (fromMiddle: number, count: number): number =>
      Math.max(0, Math.min(count - 1, Math.round((count - 1) / 2 + fromMiddle)));
    const row = nearest((lat - middle.lat) / latStepDeg, rows);
    const firstCell = row * columns + nearest(signedLon(lon - middle.lon) / lonStepDeg, columns);
    const search = { firstMember: 0, members: 1, firstCell, stopCell: firstCell + 1, measureWithinDeg: radiusDeg };
    return (await this.#run(fields, search))[0]!.candidates[0];
  }

  #memberCount({ pressure, wind, thickness, surfaceGeopotential }: CycloneFields): number {
    const members = planeCount(pressure, this.#grid, "pressure");
    if (surfaceGeopotential) planeCount(surfaceGeopotential, this.#grid, "surface geopotential");
    for (const [name, field] of Object.entries({ wind, thickness })) {
      if (!field || planeCount(field, this.#grid, name) === members) continue;
      throw new InputError(`The ${name} does not have the ${members} members that the pressure has.`);
    }
    return members;
  }

  /** Which lows get into a full list is a matter of chance, so each half of its cells is searched by itself. */
  async #completed(fields: CycloneFields, list: List, search: Search): Promise<Candidate[]> {
    if (list.count === list.candidates.length) return list.candidates;
    const middle = Math.floor((search.firstCell + search.stopCell) / 2);
    const halves: Candidate[][] = [];
    for (const half of [
      { ...search, stopCell: middle },
      { ...search, firstCell: middle },
    ]) {
      halves.push(await this.#completed(fields, (await this.#run(fields, half))[0]!, half));
    }
    return halves.flat();
  }

  #merged(candidates: Candidate[]): Candidate[] {
    const kept: Candidate[] = [];
    for (const low of candidates.sort((a, b) => a.pressurePa - b.pressurePa || a.lat - b.lat || a.lon - b.lon)) {
      if (kept.every((deeper) => distanceDeg(deeper, low) > this.#settings.mergeRadiusDeg)) kept.push(low);
    }
    return kept;
  }

  #constants({ wind, thickness, surfaceGeopotential }: CycloneFields): string {
    const settings = this.#settings;
    return wgslConstants({
      f32: {
        PRESSURE_RISE_PA: settings.pressureRise,
        PRESSURE_RADIUS_DEG: settings.pressureRadiusDeg,
        WARM_CORE_DROP: settings.warmCoreDrop,
        WARM_CORE_RADIUS_DEG: settings.warmCoreRadiusDeg,
        WIND_RADIUS_DEG: settings.windRadiusDeg,
        CORE_OFFSET_DEG,
      },
      u32: { CAPACITY: settings.maxCandidates, RECORD_WORDS },
      bool: {
        HAS_WIND: !!wind,
        HAS_THICKNESS: !!thickness && settings.warmCoreDrop > 0,
        HAS_TERRAIN: !!surfaceGeopotential,
      },
    });
  }

  async #run(fields: CycloneFields, search: Search): Promise<List[]> {
    const gpu = this.#gpu;
    const { cells, rows, columns, latsDeg, latStepDeg, lonStepDeg, periodic } = this.#grid;
    const { firstCell, stopCell, measureWithinDeg } = search;
    const [label, entry] =
      measureWithinDeg === undefined ? ["find lows", findLowsShader] : ["measure storm", measureStormShader];
    const kernel = gpu.kernel(label, this.#constants(fields), floatsShader, lowsShader, entry);
    const atOnce = Math.min(MAX_MEMBERS_A_DISPATCH, Math.floor((gpu.maxBindingBytes / 4 - ALIGNED_WORDS) / cells));
    if (atOnce < 1)
      throw new InputError(`A grid of ${cells} cells is more than this device can bind. Choose a region.`);

    const words = listWords(this.#settings);
    using job = gpu.allocate(JOB_BYTES, "cyclone job", { zeroed: false });
    using lists = gpu.allocate(4 * words * search.members, "cyclone candidates");
    for (let done = 0; done < search.members; done += atOnce) {
      const members = Math.min(atOnce, search.members - done);
      const start = (search.firstMember + done) * cells;
      const skip = start % ALIGNED_WORDS;
      gpu.write(
        job,
        wgslStruct(
          Uint32Array.of(columns, rows),
          Float32Array.of(lonStepDeg, latStepDeg, latsDeg[0]!),
          Uint32Array.of(Number(periodic), skip, done, firstCell, stopCell),
          Float32Array.of(measureWithinDeg ?? 0),
        ),
      );

      // The pressure stands in for an absent field, which the kernel never reads.
      const part = ({ buffer } = fields.pressure): BufferRange => ({
        buffer,
        offset: 4 * (start - skip),
        size: 4 * (skip + members * cells),
      });
      const terrain = { buffer: (fields.surfaceGeopotential ?? fields.pressure).buffer, size: 4 * cells };
      const buffers = {
        job,
        lists,
        terrain,
        pressure: part(),
        wind: part(fields.wind),
        thickness: part(fields.thickness),
      };
      const workgroups: Workgroups = [...workgroupsOver(stopCell - firstCell), members];
      gpu.submit([kernel.bind(buffers, workgroups)]);
    }
    const bytes = await gpu.read(lists);
    return Array.from({ length: search.members }, (_, member) => this.#decode(bytes, 4 * words * member));
  }

  #decode(bytes: ArrayBuffer, offset: number): List {
    const { latsDeg, lonsDeg, columns, latStepDeg, lonStepDeg } = this.#grid;
    const [integers, floats] = [new Uint32Array(bytes, offset), new Float32Array(bytes, offset)];
    const known = (value: number): number | null => (Number.isFinite(value) ? value : null);
    const count = integers[0]!;
    const candidates = Array.from({ length: Math.min(count, this.#settings.maxCandidates) }, (_, slot) => {
      const at = 1 + slot * RECORD_WORDS;
      const cell = integers[at]!;
      return {
        lat: latsDeg[Math.floor(cell / columns)]! + floats[at + 2]! * latStepDeg,
        lon: signedLon(lonsDeg[cell % columns]! + floats[at + 1]! * lonStepDeg),
        pressurePa: floats[at + 3]!,
        windMs: known(floats[at + 4]!),
        terrainM: known(floats[at + 5]! / STANDARD_GRAVITY),
      };
    });
    return { count, candidates };
  }
}
