import { ShaderError } from "./errors.js";

/** Compile-time constants of a kernel, by WGSL type. */
export interface WgslConstants {
  f32?: Record<string, number>;
  u32?: Record<string, number>;
  i32?: Record<string, number>;
  bool?: Record<string, boolean>;
}

/** WGSL `const` declarations, to put before a shader's source. Only numbers and booleans can get in. */
export function wgslConstants(constants: WgslConstants): string {
  return (["f32", "u32", "i32", "bool"] as const)
    .flatMap((type) =>
      Object.entries<number | boolean>(constants[type] ?? {}).map(([name, value]) => {
        if (typeof value !== "boolean" && !Number.isFinite(value)) {
          throw new ShaderError(`The constant ${name} is ${value}, which WGSL cannot hold.`);
        }
        return `const ${name}: ${type} = ${type === "f32" ? Number(value).toExponential() : value};\n`;
      }),
    )
    .join("");
}

/** The words of a WGSL struct, from runs of its fields of one type each. Padding is the caller's. */
export function wgslStruct(...runs: (Uint32Array | Int32Array | Float32Array)[]): Uint32Array<ArrayBuffer> {
  return Uint32Array.from(
    runs.flatMap(({ buffer, byteOffset, length }) => [...new Uint32Array(buffer, byteOffset, length)]),
  );
}
