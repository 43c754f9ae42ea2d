// Follows each cell's run of hot days. A day's maximum is over the threshold as soon as any of its samples is,
// so a spell is reported at the very sample that makes it long enough, and again when it is over.

struct Job {
  columns: u32,
  cells: u32,
  // The part of (member, cell) that is bound.
  first: u32,
  count: u32,
  // Between one sample's temperatures and the next one's.
  sampleStride: u32,
  // Samples are numbered from the start of the batch.
  firstSample: u32,
  stopSample: u32,
  // The day of the first plane of thresholds.
  thresholdDay: i32,
  // Ends every spell, instead of reading samples.
  finishing: u32,
  capacity: u32,
}

struct Spell {
  // A cell that finds the list full stops, and the next dispatch goes on from here.
  nextSample: u32,
  firstDay: i32,
  days: i32,
  peakK: f32,
  peakSample: u32,
}

struct Record {
  index: u32,
  isOver: u32,
  spell: Spell,
}

struct List {
  count: atomic<u32>,
  records: array<Record>,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage> temperature: array<u32>;
// Each column's minutes ahead of UTC, then each sample's minutes from the start of day 0.
@group(0) @binding(2) var<storage> minutes: array<i32>;
@group(0) @binding(3) var<storage> thresholds: array<u32>;
@group(0) @binding(4) var<storage> land: array<u32>;
@group(0) @binding(5) var<storage, read_write> spells: array<Spell>;
@group(0) @binding(6) var<storage, read_write> list: List;

const DAY_MINUTES = 1440;

fn exceeds(value: u32, limit: u32) -> bool {
  return isFinite(value) && isFinite(limit) && float(value) > float(limit);
}

fn thresholdOn(day: i32, cell: u32) -> u32 {
  if !HAS_THRESHOLDS { return bits(THRESHOLD_K); }
  return thresholds[u32(day - job.thresholdDay) * job.cells + cell];
}

// False if the list is full.
fn report(index: u32, spell: Spell, isOver: bool) -> bool {
  let slot = atomicAdd(&list.count, 1u);
  if slot < job.capacity { list.records[slot] = Record(index, u32(isOver), spell); }
  return slot < job.capacity;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let at = id.x + 64u * groups.x * id.y;
  if at >= job.count { return; }
  let index = job.first + at;
  let cell = index % job.cells;
  var spell = spells[at];
  if job.finishing == 1u {
    if spell.days >= MIN_DAYS && report(index, spell, true) { spells[at].days = 0; }
    return;
  }
  if HAS_LAND && !exceeds(land[cell], bits(0.499)) { return; }

  let aheadOfUtc = minutes[cell % job.columns];
  for (; spell.nextSample < job.stopSample; spell.nextSample++) {
    let sample = spell.nextSample - job.firstSample;
    let today = (minutes[job.columns + sample] + aheadOfUtc) / DAY_MINUTES;
    if today > spell.firstDay + spell.days {
      if spell.days >= MIN_DAYS && !report(index, spell, true) { break; }
      spell = Spell(spell.nextSample, today, 0, 0.0, 0u);
    }
    let value = temperature[sample * job.sampleStride + at];
    if !exceeds(value, thresholdOn(today, cell)) { continue; }

    var longer = spell;
    longer.days = today - spell.firstDay + 1;
    if float(value) > spell.peakK {
      longer.peakK = float(value);
      longer.peakSample = spell.nextSample;
    }
    if longer.days == MIN_DAYS && spell.days < MIN_DAYS && !report(index, longer, false) { break; }
    spell = longer;
  }
  spells[at] = spell;
}
