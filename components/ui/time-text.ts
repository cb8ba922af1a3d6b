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
  if (!parts) return undefined;
  const instant = new Date(`${parts[1]}T${parts[2]}${parts[3] ?? "+00"}${parts[4] ?? ":00"}`);
  return Number.isNaN(instant.getTime()) ? undefined : instant;
}

/** "21 Dec 2026, 08:26". Spelled by hand, because the server's and the browser's month names can differ. */
export function formatInstant(instant: Date, timeZone: string): string {
  const clock = wallClock(instant, timeZone);
  return `${formatDate(clock.slice(0, 10))}, ${clock.slice(11, 16)}`;
}

/** "2026-12-21" as "21 Dec 2026". */
export function formatDate(text: string): string {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text);
  return parts ? `${Number(parts[3])} ${months[Number(parts[2]) - 1]} ${parts[1]}` : text;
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
