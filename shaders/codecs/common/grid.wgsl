// One dimension holds only 65,535 workgroups, so a dispatch is laid out in rows.

fn groupIndex(group: vec3u) -> u32 {
  return group.y * GROUPS_PER_ROW + group.x;
}

fn invocationIndex(group: vec3u, lane: u32) -> u32 {
  return groupIndex(group) * LANES + lane;
}
