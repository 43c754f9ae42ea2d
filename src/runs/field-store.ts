import type { Folder } from "../archive/folder.js";
import type { ZarrFormat } from "../archive/zarr-metadata.js";
import { ZarrWriter } from "../archive/zarr-writer.js";
import { elementCount } from "../core/shape.js";
import type { Attributes, Coordinate, SideStore } from "./experiment.js";

/** A field of three dimensions with more than this is stored a plane to a chunk. */
const MAX_CHUNK_BYTES = 8 * 2 ** 20;

/** A Zarr store of fields over a run's members and times, in which a chunk is one field or one plane. */
export class FieldStore extends ZarrWriter {
  readonly #folder: Folder;
  readonly #name: string;
  readonly #coordinates: Record<string, Coordinate>;
  readonly #sizes: Record<string, number>;

  constructor(folder: Folder, name: string, format: ZarrFormat, { sizes, coordinates, arrays }: SideStore) {
    super(folder, name, format);
    this.#folder = folder;
    this.#name = name;
    this.#coordinates = coordinates;
    const lengths = Object.entries(coordinates).map(([dim, { values }]) => [dim, values.length] as const);
    this.#sizes = { member: 0, ...Object.fromEntries(lengths), ...sizes };
    for (const array of arrays) this.declare(array);
  }

  declare({ name, leading, dims, attrs }: SideStore["arrays"][number]): void {
    const sizesOf = (names: string[]): number[] => names.map((dim) => this.#sizes[dim]!);
    const isSplit = dims.length > 2 && 4 * elementCount(sizesOf(dims)) > MAX_CHUNK_BYTES;
    const whole = isSplit ? dims.slice(1) : dims;
    const all = [...leading, ...dims];
    const chunks = all.map((dim) => (whole.includes(dim) ? this.#sizes[dim]! : 1));
    this.arrays.set(name, { dims: all, shape: sizesOf(all), chunks, dataType: "float32", attrs });
  }

  /** Queues the field at one index of each leading dimension. */
  async writeField(name: string, leading: number[], values: Float32Array): Promise<void> {
    const { chunks } = this.arrays.get(name)!;
    const length = elementCount(chunks);
    for (let part = 0; part * length < values.length; part++) {
      const index = chunks.map((_, axis) => leading[axis] ?? (axis === leading.length ? part : 0));
      await this.writeChunk(name, index, values.subarray(part * length, (part + 1) * length));
    }
  }

  /** It then reads as NaN. */
  async removeMember(member: number): Promise<void> {
    await this.written();
    for (const [name, { dims }] of this.arrays) {
      if (dims[0] !== "member" || name === "member") continue;
      const root = `${this.#name}/${name}`;
      await this.#folder.remove(`${root}/c/${member}`);
      for (const chunk of await this.#folder.names(root))
        if (chunk.startsWith(`${member}.`)) await this.#folder.remove(`${root}/${chunk}`);
    }
  }

  /** Describes the store as having this many members, once all that was queued is written. */
  async publish(members: number, attrs: Attributes): Promise<void> {
    this.#sizes.member = members;
    for (const { dims, shape } of this.arrays.values()) if (dims[0] === "member") shape[0] = members;
    await this.writeCoordinate("member", Int32Array.from(Array(members).keys()), {
      standard_name: "realization",
      long_name: "ensemble member; 0 is unperturbed",
    });
    for (const [name, coordinate] of Object.entries(this.#coordinates))
      await this.writeCoordinate(name, coordinate.values, coordinate.attrs);
    await this.commit(attrs);
  }
}
