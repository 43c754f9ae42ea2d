// Loads a Zarr store onto the browser's GPU, and runs an ensemble there. docs/browser.md says how to start it.
import { forecast, loadTensor, openDataset, openGpu } from "isotach";
import { drawMap } from "./draw.js";

async function load(gpu, { store, variable: name }, say) {
  const dataset = await openDataset(new URL(store, location.href).href);
  const variable = dataset.variables.get(name);
  if (!variable) throw new Error(`The store has ${[...dataset.variables.keys()].join(", ")}.`);
  const lastMap = Object.fromEntries(variable.dims.slice(0, -2).map((dim, axis) => [dim, variable.shape[axis] - 1]));
  // `tensor.buffer` is a GPUBuffer, ready for your own shaders.
  const tensor = await loadTensor(gpu, variable, lastMap);
  const [mean] = await tensor.mean().read();
  say(`${tensor.shape.join(" × ")} values are on ${gpu.adapter.name}. Their mean, taken there, is ${mean.toFixed(3)}.`);
  return [drawMap(`${name}, last map`, { shape: tensor.shape, data: await tensor.read() }, variable.attrs.units)];
}

async function run(gpu, form, say) {
  const [members, hours, resolution] = [form.members, form.hours, form.resolution].map(Number);
  // With no `out`, the run stays in memory.
  const result = await forecast({
    gpu,
    case: "baroclinic-wave",
    members,
    hours,
    resolution,
    levels: 8,
    outputEvery: hours,
    output: { variables: ["t"], levelsHpa: [850] },
    onProgress: ({ stage, completed, total }) => say(`${stage}: ${Math.round((100 * completed) / total)}%`),
  });
  const end = { time: 1, level: 0 };
  const maps = [];
  for (let member = 0; member < members; member++)
    maps.push(drawMap(`Member ${member}`, await result.read("t", { ...end, member }), "K"));
  maps.push(drawMap("Spread", await result.read("t_spread", end), "K"));
  say(`Temperature at 850 hPa after ${hours} hours, in ${result.summary.timings.totalSeconds.toFixed(1)} s.`);
  return maps;
}

for (const [id, action] of Object.entries({ load, run })) {
  const [form, button, output, maps] = document.querySelectorAll(`#${id} :is(form, button, output, .maps)`);
  const say = (text) => (output.textContent = text);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    let gpu;
    try {
      gpu = await openGpu();
      maps.replaceChildren(...(await action(gpu, Object.fromEntries(new FormData(form)), say)));
    } catch (error) {
      say(error.message);
    } finally {
      // This frees its tensors too.
      gpu?.[Symbol.dispose]();
      button.disabled = false;
    }
  });
}
