/**
 * A date is stored as a count of days, its serial. Excel starts in 1900, with a 29 February that never was, or in
 * 1904. LibreOffice counts from 30 December 1899, which agrees with the first from March 1900 on.
 */
export type DateSystem = "1900" | "1904" | "1899";

export const millisecondsPerDay = 86_400_000;
const dayZero = { "1900": Date.UTC(1899, 11, 30), "1899": Date.UTC(1899, 11, 30), "1904": Date.UTC(1904, 0, 1) };
const firstMoment = Date.parse("0001-01-01T00:00Z");
const endOfTime = Date.UTC(10000, 0, 1);
const firstAgreedMoment = Date.UTC(1900, 2, 1);

/** A serial's date, with its time unless that is midnight. Undefined if no calendar has such a day. */
export function dateOf(serial: number, system: DateSystem): string | undefined {
  // A serial cannot hold microseconds, and a spreadsheet shows none.
  let elapsed = Math.round(serial * millisecondsPerDay);
  const day = Math.floor(elapsed / millisecondsPerDay);
  if (system === "1900" && (day < 1 || day === 60)) return undefined;
  if (system === "1900" && day < 60) elapsed += millisecondsPerDay;
  return dateAt(dayZero[system] + elapsed);
}

/** `moment` is in milliseconds since 1970, on a clock without a zone. */
export function dateAt(moment: number): string | undefined {
  if (!(moment >= firstMoment && moment < endOfTime)) return undefined;
  return new Date(moment)
    .toISOString()
    .replace(/T00:00:00.000Z|\.000Z|Z/, "")
    .replace("T", " ");
}

/** A time of day or a duration, whose hours go on past 24. */
export function timeOf(serial: number): string {
  const elapsed = Math.round(Math.abs(serial) * millisecondsPerDay);
  const hours = String(Math.floor(elapsed / 3_600_000)).padStart(2, "0");
  const rest = new Date(elapsed % 3_600_000).toISOString().slice(13, 23).replace(".000", "");
  return (serial < 0 && elapsed > 0 ? "-" : "") + hours + rest;
}

/** Undefined before March 1900, where spreadsheets disagree or have no dates. */
export function serialOf(moment: number): number | undefined {
  return moment >= firstAgreedMoment ? (moment - dayZero["1900"]) / millisecondsPerDay : undefined;
}
