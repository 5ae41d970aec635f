// The speed of the emulator, against QEMU and v86 on the same images.

import type { Benchmark, Images, Sample, Setting, Target } from "./benchmark.js";
import { ourImages, qemu, v86, xv6ts } from "./emulators.js";
import { type Launch, timeWorkloads } from "./guest.js";
import { CPU, OS, PROGRAMS, THREADS, type Workload } from "./workloads.js";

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

export const workloadsBenchmark = nineWorkloads("workloads", "our images", (setting) => ourImages(setting, PROGRAMS));

export function givenWorkloadsBenchmark(images: Images): Benchmark {
  return nineWorkloads("given", "the given images", () => images);
}

export function usertestsBenchmark(images: Images): Benchmark {
  const usertests = [{ command: "usertests", result: "ALL TESTS PASSED" }];
  return {
    name: "usertests",
    title: "`usertests` on the given images",
    async round(setting) {
      const [one] = await race(usertests, { speedUp: 2 }, xv6ts(setting, images, 1), qemu(setting, images, 1));
      const samples: Sample[] = [{ ...one, measure: "1 CPU" }];
      for (const cpus of [2, 4]) {
        const [ours] = await timeWorkloads(xv6ts(setting, images, cpus), usertests);
        const against = { "xv6ts, 1 CPU": one.ours };
        samples.push({ measure: `${cpus} CPUs`, unit: "s", ours, against, target: { ratio: 1.5 } });
      }
      return samples;
    },
  };
}

export const threadsBenchmark: Benchmark = {
  name: "threads",
  title: "Thread workloads, 2 CPUs",
  round(setting) {
    const images = ourImages(setting, PROGRAMS);
    const peers = [qemu(setting, images, 2), qemu(setting, images, 2, true)];
    return race(THREADS, { speedUp: 2 }, xv6ts(setting, images, 2), ...peers);
  },
};
