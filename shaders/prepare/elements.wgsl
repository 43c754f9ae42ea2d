// For kernels that give one invocation to each element of their result.

fn elementOf(id: vec3u, groups: vec3u) -> u32 {
  return id.y * groups.x * 64 + id.x;
}
