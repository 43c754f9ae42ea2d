// Run by Deno. Compiles the kernels in a JSON file, and prints what its compiler refuses.
import { readFileSync } from "node:fs";

const adapter = await navigator.gpu.requestAdapter();
const limits = [
  "maxStorageBuffersPerShaderStage",
  "maxStorageTexturesPerShaderStage",
  "maxComputeWorkgroupStorageSize",
  "maxComputeInvocationsPerWorkgroup",
  "maxComputeWorkgroupSizeX",
];
const device = await adapter.requestDevice({
  requiredLimits: Object.fromEntries(limits.map((name) => [name, adapter.limits[name]])),
});

const refusals = [];
for (const { label, code, asPipeline } of JSON.parse(readFileSync(process.argv[2], "utf8"))) {
  device.pushErrorScope("validation");
  const module = device.createShaderModule({ code });
  if (asPipeline) device.createComputePipeline({ layout: "auto", compute: { module } });
  const error = await device.popErrorScope();
  if (error) refusals.push(`${label}: ${error.message}`);
}
console.log(JSON.stringify(refusals));
device.destroy();
