// The speed of the emulator, against QEMU and v86 on the same images.

import type { Benchmark, Images, Sample, Setting, Target } from "./benchmark.js";
import { ourImages, qemu, v86, xv6ts } from "./emulators.js";
import { type Launch, timeWorkloads } from "./guest.js";
import { CPU, OS, programsFor, THREADS, type Workload } from "./workloads.js";

async function race(workloads: readonly Workload[], target: Target, us: Launch, ...peers: Launch[]): Promise<Sample[]> {
  const ours = await timeWorkloads(us, workloads);
  const theirs = new Map<string, number[]>();
  for (const peer of peers) theirs.set(peer.name, await timeWorkloads(peer, workloads));
  return workloads.map(({ command }, at) => ({
    measure: `\`${command}\``,
    unit: "s",
    ours: ours[at],
    against: Object.fromEntries([...theirs].map(([name, times]) => [name, times[at]])),
    target,
  }));
}

function nineWorkloads(name: string, where: string, imagesFor: (setting: Setting) => Images): Benchmark {
  return {
    name,
    title: `The nine workloads on ${where}, 1 CPU`,
    mean: { speedUp: 2 },
    round(setting) {
      const images = imagesFor(setting);
      return race([...CPU, ...OS], { speedUp: 1 }, xv6ts(setting, images, 1), qemu(setting, images, 1), v86(images));
    },
  };
}

export const workloadsBenchmark = nineWorkloads("workloads", "our images", (setting) =>
  ourImages(setting, programsFor(setting)),
);

export function givenWorkloadsBenchmark(images: Images): Benchmark {
  return nineWorkloads("given", "the given images", () => images);
}

/** With a tree, the `given` images are another compiler's build of it. Without one, they are what is measured. */
export function usertestsBenchmark(given?: Images): Benchmark {
  const usertests = [{ command: "usertests", result: "ALL TESTS PASSED" }];
  return {
    name: "usertests",
    title: "`usertests`",
    async round(setting) {
      const images = given && setting.tree === undefined ? given : ourImages(setting);
      const seconds = async (of: Images, cpus: number) => (await timeWorkloads(xv6ts(setting, of, cpus), usertests))[0];
      const [one] = await race(usertests, { speedUp: 2 }, xv6ts(setting, images, 1), qemu(setting, images, 1));
      const samples: Sample[] = [{ ...one, measure: "1 CPU" }];
      for (const cpus of [2, 4]) {
        const row = { measure: `${cpus} CPUs`, unit: "s", ours: await seconds(images, cpus) };
        samples.push({ ...row, against: { "xv6ts, 1 CPU": one.ours }, target: { ratio: 1.5 } });
        if (cpus !== 2 || !given || given === images) continue;
        const against = { "xv6ts, the given images": await seconds(given, cpus) };
        samples.push({ ...row, measure: "2 CPUs, our build against the given one", against, target: { ratio: 1 } });
      }
      return samples;
    },
  };
}

export const threadsBenchmark: Benchmark = {
  name: "threads",
  title: "Thread workloads, 2 CPUs",
  round(setting) {
    const images = ourImages(setting, programsFor(setting));
    const peers = [qemu(setting, images, 2), qemu(setting, images, 2, true)];
    return race(THREADS, { speedUp: 2 }, xv6ts(setting, images, 2), ...peers);
  },
};
