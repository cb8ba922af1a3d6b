const months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const units: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * 86_400],
  ["month", 30.4 * 86_400],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];
const relative = new Intl.RelativeTimeFormat("en");
const clocks = new Map<string, Intl.DateTimeFormat>();

/** For display only. What a Date cannot hold (infinity, BC, years outside 1000 to 9999) gives undefined. */
export function parseInstant(text: string): Date | undefined {
  const parts = /^([1-9]\d{3}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d{1,3})?)\d*(?:Z|([+-]\d\d)(:\d\d)?)?$/.exec(text);
  if (!parts || !isDay(parts[1] ?? "")) return undefined;
  const instant = new Date(`${parts[1]}T${parts[2]}${parts[3] ?? "+00"}${parts[4] ?? ":00"}`);
  return Number.isNaN(instant.getTime()) ? undefined : instant;
}

/** "21 Dec 2026, 08:26". Spelled by hand, because the server's and the browser's month names can differ. */
export function formatInstant(instant: Date, timeZone: string): string {
  const clock = wallClock(instant, timeZone);
  return `${formatDate(clock.slice(0, 10))}, ${clock.slice(11, 16)}`;
}

/** As `formatInstant`, with the seconds, their fraction or the offset if it takes those to tell `text` from `other`. */
export function formatApart(text: string, other: string | null, timeZone: string): string {
  const instant = parseInstant(text);
  if (!instant) return text;
  const minute = formatInstant(instant, timeZone);
  const rival = other === null || other === text ? undefined : parseInstant(other);
  if (!rival || formatInstant(rival, timeZone) !== minute) return minute;

  const seconds = wallClock(instant, timeZone).slice(16);
  const offset = offsetOf(instant, timeZone);
  // When the clocks go back, they show the same minute twice.
  if (offset !== offsetOf(rival, timeZone)) return `${minute} ${offset}`;
  if (seconds !== wallClock(rival, timeZone).slice(16)) return minute + seconds;
  // A Date holds no microseconds, so these come from the text.
  const fractionOf = (each: string | null): string => /\.(\d+)/.exec(each ?? "")?.[1] ?? "";
  return `${minute}${seconds}.${fractionOf(text).padEnd(fractionOf(other).length, "0")}`;
}

/** By how many milliseconds a clock in that zone is ahead of UTC at this moment. */
export function aheadOfUtc(moment: number, timeZone: string): number {
  return Date.parse(`${wallClock(new Date(moment), timeZone).replace(" ", "T")}Z`) - moment;
}

function offsetOf(instant: Date, timeZone: string): string {
  const ahead = aheadOfUtc(instant.getTime(), timeZone);
  const minutes = Math.abs(Math.round(ahead / 60_000));
  const twoDigits = (count: number): string => String(count).padStart(2, "0");
  return `${ahead < 0 && minutes > 0 ? "-" : "+"}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
}

/** "2026-12-21" as "21 Dec 2026". What is no day of the calendar stays as it is. */
export function formatDate(text: string): string {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text);
  return parts && isDay(text) ? `${Number(parts[3])} ${months[Number(parts[2]) - 1]} ${parts[1]}` : text;
}

/** A Date takes 30 February for a day in March. */
function isDay(text: string): boolean {
  return new Date(`${text}T00:00:00Z`).getUTCDate() === Number(text.slice(8));
}

/** What a clock in that zone shows, as "2026-12-21 08:26:17". */
export function wallClock(instant: Date, timeZone: string): string {
  const clock =
    clocks.get(timeZone) ?? new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "medium", timeZone });
  clocks.set(timeZone, clock);
  return clock.format(instant);
}

export function formatRelative(instant: Date, now: Date): string {
  const seconds = (instant.getTime() - now.getTime()) / 1000;
  // Retention is counted in days, so days are kept up to two months.
  const unit = units.find(([name, size]) => Math.abs(seconds) >= (name === "month" ? 2 * size : size));
  if (unit) return relative.format(Math.round(seconds / unit[1]), unit[0]);
  return seconds > 5 ? "in under a minute" : "just now";
}
