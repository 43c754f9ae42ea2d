// A level's constants, from the uniform buffer. A GPU reads them once for all the invocations that run together.

fn levelAt(k: i32) -> Level {
  return mesh.levels[k];
}
