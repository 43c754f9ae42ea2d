import { describe, expect, test } from "vitest";
import { adapterMatches } from "../../src/gpu/adapter.js";
import { listCards } from "../../src/gpu/cards.node.js";
import { chooseAmong } from "../../src/runs/device-list.node.js";

/** Stands in for a machine with these `[name, address]`, in the words of Dawn and of Mesa's layer. */
function cardsOf(machine, { hasLayer = true, heedsPins = true } = {}) {
  const probe = async ({ MESA_VK_DEVICE_SELECT, DRI_PRIME }) => {
    if (hasLayer && MESA_VK_DEVICE_SELECT === "list")
      return machine
        .map(([name, address], at) => `  GPU ${at}: 10de:2684 "${name}" discrete GPU ${address}\n`)
        .join("");
    const pinned = machine.filter(([, address]) => DRI_PRIME === `pci-${address.replace(/[:.]/g, "_")}`);
    return (hasLayer && heedsPins ? pinned : machine)
      .map(([name]) => ` * backend: 'vulkan', name: '${name}'\n`)
      .join("");
  };
  return listCards(probe, async () => machine.map(([name]) => name));
}

const pinsOf = (cards) => cards.map(({ environment }) => environment && (environment.DRI_PRIME ?? "by name"));
const TWINS = [
  ["NVIDIA L40S", "0000:c1:00.0"],
  ["NVIDIA L40S", "0000:0a:00.0"],
  ["AMD Radeon 780M (RADV PHOENIX)", "0000:06:00.0"],
  ["llvmpipe (LLVM 17.0.6, 256 bits)", "0000:00:00.0"],
];

describe.runIf(process.platform === "linux")("cards", () => {
  test("identical ones are pinned by their addresses, and others by their names", async () => {
    expect(pinsOf(await cardsOf(TWINS))).toEqual(["pci-0000_0a_00_0", "pci-0000_c1_00_0", "by name"]);
  });

  test("a name inside another's needs a pin too", async () => {
    const cards = await cardsOf([
      ["RTX 3080 Ti", "0000:01:00.0"],
      ["RTX 3080", "0000:02:00.0"],
    ]);
    expect(pinsOf(cards)).toEqual(["by name", "pci-0000_02_00_0"]);
  });

  test("one card with two drivers counts once", async () => {
    const cards = await cardsOf([
      ["Radeon RX 7900 (RADV)", "0000:03:00.0"],
      ["Radeon 7900 XTX", "0000:03:00.0"],
    ]);
    expect(cards).toHaveLength(1);
  });

  test.each([{ hasLayer: false }, { heedsPins: false }])("with %j, twins are refused, never doubled", async (layer) => {
    const cards = (await cardsOf(TWINS, layer)).map((card) => ({ ...card, software: false }));
    expect(() => chooseAmong(cards, "all")).toThrow(/Several cards answer to "NVIDIA L40S".*mesa-vulkan-drivers/);
    expect(chooseAmong(cards, "radeon")).toEqual([{ adapter: TWINS[2][0], environment: {} }]);
  });
});

describe("a list of devices", () => {
  const software = ["llvmpipe", "SwiftShader"].map((name) => ({ name, software: true, environment: {} }));
  const twins = ["a", "b"].map((card) => ({ name: "NVIDIA L40S", software: false, environment: { card } }));
  const chosen = (candidates, devices) =>
    chooseAmong(candidates, devices).map(({ adapter, environment }) => environment.card ?? adapter);

  test.each([
    ["all", ["a", "b"]],
    ["1, 0", ["b", "a"]],
    [
      ["l40s", "L40S,l40s"],
      ["a", "b", "a"],
    ],
    ["hardware,swift,swift", ["a", "SwiftShader", "SwiftShader"]],
  ])("%j is %j", (devices, expected) => expect(chosen([...twins, ...software], devices)).toEqual(expected));

  test("without hardware, all is every software adapter", () => {
    expect(chosen(software, "ALL")).toEqual(["llvmpipe", "SwiftShader"]);
  });

  test.each(["2", "radeon", "llvmpipe,"])("%j is refused with what there is", (devices) => {
    expect(() => chooseAmong(software, devices)).toThrow(/Found: 0 \(llvmpipe\), 1 \(SwiftShader\)\./);
  });

  test("a card's name leads to it as Dawn spells it", () => {
    const adapter = { name: "amd-radeon-780m-radv-phoenix-", software: false };
    expect([TWINS[2][0], "Radeon 780M", "Radeon 680M"].map((name) => adapterMatches(adapter, name))).toEqual([
      true,
      true,
      false,
    ]);
  });
});
