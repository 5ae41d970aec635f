import { beforeAll, describe, expect, test, vi } from "vitest";
import { crashSite } from "../../inspector/crash/index.js";
import { explainFault, explainOutcome, proveHang, watchFaults } from "../../inspector/index.js";
import { type BuggySystem, buggySystem } from "../support/buggy-system.js";
import { KERNEL, pagingBuild, placeOf } from "../support/paging-system.js";

let system: BuggySystem;
beforeAll(async () => {
  system = await buggySystem(pagingBuild());
});

function run(action: string, kernel: keyof typeof KERNEL, timeout?: number) {
  const { machine, view } = system;
  const reports: string[] = [];
  let exceptions = 0;
  const stops = [
    watchFaults(machine, (fault) => reports.push(explainFault(view, fault).lines.join("\n"))),
    machine.observe({ exception: () => exceptions++ }),
  ];
  const result = system.run(`paging ${action} ${KERNEL[kernel]}`, timeout);
  for (const stop of stops) stop();
  return { ...result, reports, exceptions };
}

function reportOf(...args: Parameters<typeof run>): string {
  const { reports } = run(...args);
  expect(reports).toHaveLength(1);
  return reports[0];
}

describe("a fault that the kernel handles is not reported, although it prints a line", () => {
  test.each([
    ["lazy allocation", "h", "lazy"],
    ["code that is swapped in", "-", "swapsCode"],
    ["copy-on-write", "d", "copiesOnWrite"],
    ["a stack that grows", "r", "growsStack"],
    ["a signal for a wild pointer", "w", "signals"],
    ["a signal for a division by zero", "z", "signals"],
  ] as const)("%s", (_, action, kernel) => {
    const { reports, output, exceptions } = run(action, kernel);
    expect(exceptions).toBeGreaterThan(0);
    expect(output).toMatch(/trap \d+.*\ndone\n$/s);
    expect(reports).toEqual([]);
  });
});

describe("a fault that the kernel does not mend", () => {
  test("an sbrk that only adds to sz leaves a heap page unmapped", () => {
    const text = reportOf("h", "lazyWithNoHandler");
    expect(text).toMatch(
      new RegExp(`^${placeOf("heap")}: .* wrote to 0x\\w+, which is in its heap, but is not mapped`),
    );
    expect(text).not.toContain("stack");
  });

  test("a handler that maps the page and kills all the same", () => {
    expect(reportOf("h", "lazyButKills")).toContain("the kernel has mended the page since, but ended the thread");
  });

  test("a handler that returns and has done nothing", () => {
    expect(reportOf("h", "lazyButMapsNothing", 1.5)).toContain(`${placeOf("heap")}: thread 3 (paging) keeps faulting`);
  });

  test("a code page that is not put back is no bad pointer, and the backtrace keeps its names", () => {
    const text = reportOf("-", "losesCode");
    expect(text).toContain("could not fetch its own code");
    expect(text).not.toContain("pointer");
    expect(text.split("backtrace:\n")[1]).toMatch(new RegExp(`^ +sleep .*\n +main \\(${placeOf("chooses")}\\)$`));
  });

  test("a write to a page without PTE_W", () => {
    expect(reportOf("d", "writeProtects")).toMatch(new RegExp(`^${placeOf("data")}: .*, which is read-only`));
  });

  test("sz is the end of a program's memory only if the kernel has no call that maps more", () => {
    expect(reportOf("w", "stock")).toContain("wrote to 0x500000, beyond the end of its memory");
    expect(reportOf("w", "hasMmap")).toContain("wrote to 0x500000, which is not mapped\n  that is above its size");
  });

  test("a local array that takes %esp below address 0 is a stack overflow, with the frame's size", () => {
    const text = reportOf("l", "stock");
    expect(text).toContain(`${placeOf("large")}: thread 3 (paging) overflowed its stack`);
    expect(text).toMatch(/the frame of large takes 2000\d\d\n/);
  });

  test("a bad function pointer is traced to its call, and is no frame", () => {
    const text = reportOf("j", "stock");
    expect(text).toContain("jumped to 0x777777, which is not mapped\n  likely cause: a bad function pointer\n");
    expect(text.split("backtrace:\n")[1].trim()).toBe(`main (${placeOf("jump")})`);
  });

  test("a thread that runs off the end of a page is not said to have jumped", () => {
    expect(reportOf("n", "stock")).toMatch(/thread 3 \(paging\) reached 0x\w+000, which is not mapped\n.*it ran on/);
  });

  test("an overwritten stack gives no backtrace", () => {
    expect(reportOf("s", "stock").split("\n")).toEqual([
      "thread 3 (paging) jumped to 0x7f7f7f7f, which is not mapped",
      "  likely cause: a return address that was overwritten, or wrongly set up",
    ]);
  });
});

describe("a loop that the kernel may end is no deadlock", () => {
  test("one that waits for a clock in a page that the kernel writes", () => {
    run("c", "sharesClock", 0.06);
    expect(proveHang(system.view)).toBeUndefined();
    expect(run("c", "sharesClock")).toMatchObject({ outcome: { kind: "done" }, output: "done\n" });
  });

  test.each([
    ["stock", "deadlock"],
    ["limitsTime", undefined],
  ] as const)("an empty one on the kernel %s", (kernel, verdict) => {
    run("e", kernel, 0.06);
    expect(proveHang(system.view)?.kind).toBe(verdict);
  });
});

test("a kernel frame larger than its stack is reported at the call", () => {
  expect(run("-", "bigFrame").reports[0]).toMatch(
    new RegExp(`^${placeOf("big frame")}: kernel stack overflow: the frame of big_frame takes 900\\d bytes`),
  );
});

test("after a triple fault, %cr2 is not given as the address of the program's page fault", () => {
  const { outcome } = run("w", "losesStackInHandler");
  const lines = explainOutcome(system.view, outcome).map((line) => line.trim());
  expect(lines[0]).toContain("triple fault");
  expect(lines).toContain("it entered the kernel by a page fault");
});

describe("a panic", () => {
  function panicOf(action: string, kernel: keyof typeof KERNEL) {
    const { outcome } = run(action, kernel);
    if (outcome.kind !== "panic") throw new Error(`the run ended with ${outcome.kind}`);
    const site = crashSite(system.view, outcome.cpu);
    const [, ...details] = explainOutcome(system.view, outcome).map((line) => line.trim());
    return { site: `${site?.file}:${site?.line}`, details };
  }

  test.each([
    ["mapsTwice", "maps twice", "called mappages: the page at 0x0 is already mapped, to physical address 0x"],
    ["freesPhysical", "frees physical", "called kfree: it was given 0x400000, which is no kernel address"],
    ["freesInsidePage", "frees inside", "called kfree: it was given 0x80400007, which is not the start of a page"],
    ["fullDisk", "balloc", "it found no free block on a disk of 4000 blocks"],
    ["yieldsWithLock", "yields", "called yield: the thread gives up its CPU while it holds pool"],
    ["badPointer", "bad pointer", "went to 0x777777, which is not mapped"],
  ] as const)("of a kernel that %s is headed by the line that matters", (kernel, comment, seen) => {
    const { site, details } = panicOf("-", kernel);
    expect(site).toBe(placeOf(comment));
    expect(details[0]).toContain(`(${site})`);
    expect(details[0]).toContain(seen);
  });

  test("remap names the second page of a range that was not rounded", () => {
    const { site, details } = panicOf("h", "lazyButNotRounded");
    const start = Number(/^likely cause: (0x\w+) was not rounded down/.exec(details[1])?.[1]);
    expect(site).toBe(placeOf("handler"));
    expect(details[0]).toContain(`the page at 0x${(start - 8 + 4096).toString(16)} is already mapped`);
  });

  test("a known message is not believed when the state says otherwise", () => {
    const { details } = panicOf("-", "falseRemap");
    expect(details[0]).toContain(`mappages (${placeOf("remap")}), which called panic`);
    expect(details.join("\n")).not.toContain("already mapped");
  });

  test("an unknown message gives the test that led to it, and the values tested", () => {
    const { details } = panicOf("-", "ownPanic");
    const line = placeOf("own test").split(":")[1];
    expect(details[0]).toBe(`draw (${placeOf("own panic")}) called panic, after the test on line ${line}`);
    expect(details[1]).toMatch(/^with tickets = 250/);
  });
});

test("without call frame information, each caller's registers are still right", () => {
  const { outcome } = run("h", "lazyButNotRounded");
  const { stacks } = system.view.parts;
  const [EAX, EBX, ESI, EDI] = [0, 3, 6, 7];
  const registers = (...numbers: number[]) =>
    stacks.ofCpu(outcome.cpu).map(({ state }) => numbers.map((number) => state.registers[number]));
  const expected = registers(EBX, ESI, EDI);
  expect(new Set(expected.map(String)).size).toBeGreaterThan(2);

  const canUnwind = vi.spyOn(stacks.kernelImage.debug, "canUnwind").mockReturnValue(false);
  const [found, clobbered] = [registers(EBX, ESI, EDI), registers(EAX)];
  canUnwind.mockRestore();
  expect(found).toEqual(expected);
  expect(clobbered.at(-1)).toEqual([undefined]);
});
