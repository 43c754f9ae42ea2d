// Two copies of SwiftShader are two devices of one name, to the real Vulkan loader, Mesa's layer and Dawn.
import { cpSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { namesInRefusal, nativeAdapterNames } from "../../src/gpu/adapters.node.js";
import { devicesOfLayer, probeInChild } from "../../src/gpu/cards.node.js";
import { scratchFolder } from "../support/files.js";

const scratch = scratchFolder();
const MANIFEST = "vk_swiftshader_icd.json";
for (const copy of ["a", "b"])
  for (const file of [MANIFEST, "libvk_swiftshader.so"]) cpSync(`/usr/lib/chromium/${file}`, scratch(copy, file));
vi.stubEnv("VK_ICD_FILENAMES", `${scratch("a", MANIFEST)}:${scratch("b", MANIFEST)}`);

test("Dawn and the layer list both under one name, and the layer can hide one", async () => {
  const names = await nativeAdapterNames();
  expect(names).toEqual([expect.stringMatching(/^SwiftShader/), names[0]]);
  const listed = devicesOfLayer(await probeInChild({ MESA_VK_DEVICE_SELECT: "list" }));
  expect(listed).toEqual(names.map((name) => ({ name, address: undefined })));
  const narrowed = await probeInChild({ MESA_VK_DEVICE_SELECT: "", MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: "1" });
  expect(namesInRefusal(narrowed)).toEqual([names[0]]);
});
