import { aheadOfUtc, parseInstant, wallClock } from "@/components/ui/time-text";

const dayMs = 86_400_000;

/** A `timestamptz` as a clock in `timeZone` shows it, to the second: "2026-12-21T08:26:17". */
export function toLocalTime(text: string, timeZone: string): string | undefined {
  const instant = parseInstant(text);
  return instant && wallClock(instant, timeZone).replace(" ", "T");
}

/** The inverse, in UTC. An hour that occurs twice means the first; one that the clocks skip moves forward with them. */
export function fromLocalTime(local: string, timeZone: string): string | undefined {
  const asUtc = parseInstant(local.length === 16 ? `${local}:00` : local)?.getTime();
  if (asUtc === undefined) return undefined;
  const offsetAt = (moment: number): number => aheadOfUtc(moment, timeZone);
  const offsets = [offsetAt(asUtc - dayMs), offsetAt(asUtc + dayMs)] as const;
  const offset = offsets.find((candidate) => offsetAt(asUtc - candidate) === candidate) ?? offsets[0];
  if (Number.isNaN(offset)) return undefined;
  return new Date(asUtc - offset).toISOString().replace("T", " ").replace(".000Z", "+00");
}
