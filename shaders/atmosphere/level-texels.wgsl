// A level's constants, from a texture. llvmpipe cannot tell that all invocations are at the same level, and would
// gather each number from the uniform buffer lane by lane.

@group(0) @binding(22) var levelTexels: texture_storage_2d_array<rgba32float, read>;

fn levelTexel(k: i32, index: i32) -> vec4f {
  return textureLoad(levelTexels, vec2i(index, k), 0);
}

fn levelAt(k: i32) -> Level {
  let first = levelTexel(k, 0);
  let second = levelTexel(k, 1);
  return Level(
    first.x, first.y, first.z, first.w, second.x, second.y, second.z, second.w,
    levelTexel(k, 2), levelTexel(k, 3), levelTexel(k, 4), levelTexel(k, 5),
  );
}
