// Recognises a kernel with signals or alarms, which can break into any user loop and any wait.

import { unlessDamaged } from "../system/image.js";
import type { SystemView } from "../system/index.js";
import { membersOf, part, pointeeOf, read, type Value } from "../system/records.js";

const SIGNAL_MEMBER = /alarm|handler|signal|^sig/i;
const ALARM_MEMBER = /alarm|timer/i;
/** For a kernel that keeps its alarms outside `struct proc`. */
const ALARM_CALLS = ["sys_alarm", "sys_sigalarm", "sys_setitimer"];

export function hasSignals({ parts: { kernel } }: SystemView): boolean {
  const [slot] = kernel?.slots.values() ?? [];
  return unlessDamaged(
    () =>
      membersOf(slot.type).some(({ name }) => SIGNAL_MEMBER.test(name ?? "")) ||
      ALARM_CALLS.some((name) => kernel?.image.debug.symbol(name)),
    true,
  );
}

/** Every number that a thread keeps about an alarm. Each may be a delay or a deadline, in ticks or in seconds. */
export function alarmTimes(view: SystemView): number[] {
  const { kernel } = view.parts;
  if (!kernel) return [];
  const partsOf = (record: Value): Value[] => membersOf(record.type).map((one) => part(record, one));
  const numbersIn = (value: Value): number[] => {
    if (membersOf(value.type).length > 0) return partsOf(value).flatMap(numbersIn);
    return ALARM_MEMBER.test(value.name) && !pointeeOf(value.type) ? [read(kernel.memory, value) ?? 0] : [];
  };
  const slots = view.threads().flatMap(({ address }) => kernel.slots.get(address) ?? []);
  return unlessDamaged(() => slots.flatMap(numbersIn), []);
}
