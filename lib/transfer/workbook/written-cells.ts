import type { Heading } from "../export/table";
import { escapeText } from "./escapes";
import { formatKeeping, mostPlaces } from "./own-formats";
import { millisecondsPerDay, serialOf } from "./serials";

const namedFormats = {
  general: "General",
  text: "@",
  whole: "0",
  date: "yyyy\\-mm\\-dd",
  time: "hh:mm:ss",
  fineTime: "hh:mm:ss.000",
  timestamp: "yyyy\\-mm\\-dd\\ hh:mm:ss",
  fineTimestamp: "yyyy\\-mm\\-dd\\ hh:mm:ss.000",
  // A cell has no time zone. This one shows its own, and an import reads it there.
  instant: 'yyyy\\-mm\\-dd\\ hh:mm:ss" UTC"',
  fineInstant: 'yyyy\\-mm\\-dd\\ hh:mm:ss.000" UTC"',
};

/** The format of each style, in order. The header's style comes after them. */
export const styleFormats = [
  ...Object.values(namedFormats),
  ...Array.from({ length: mostPlaces }, (_, at) => formatKeeping(at + 1)),
];
const styleByFormat = new Map(styleFormats.map((format, style) => [format, style]));

interface Stored {
  number: string | number;
  format: string;
}

/** A number, date or boolean where a spreadsheet holds the value exactly. All else is text, which is never run. */
export function cellXml(address: string, text: string, kind: Heading["kind"]): string {
  if (kind === "boolean") return `<c r="${address}" t="b"><v>${text.startsWith("t") ? 1 : 0}</v></c>`;
  const stored = storedAs(text, kind);
  if (!stored) return textXml(address, text, styleByFormat.get(namedFormats.text));
  return `<c r="${address}" s="${styleByFormat.get(stored.format)}"><v>${stored.number}</v></c>`;
}

export function headerXml(address: string, text: string): string {
  return textXml(address, text, styleFormats.length);
}

function textXml(address: string, text: string, style: number | undefined): string {
  return `<c r="${address}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escapeText(text)}</t></is></c>`;
}

function storedAs(text: string, kind: Heading["kind"]): Stored | undefined {
  if (kind === "integer" || kind === "decimal") return asNumber(text);
  if (kind === "time") return asTime(text);
  return kind === "date" || kind === "timestamp" || kind === "timestamptz" ? asDate(text, kind) : undefined;
}

function asNumber(text: string): Stored | undefined {
  const [, whole, fraction = "", exponent] = /^-?(\d+)(?:\.(\d+))?(?:e([+-]\d+))?$/.exec(text) ?? [];
  // A spreadsheet has no NaN, no infinity and no negative zero.
  if (whole === undefined || text === "-0") return undefined;
  const significant = (whole + fraction.replace(/0+$/, "")).replace(/^0+/, "");
  if (significant.length > 15 || fraction.length > mostPlaces || Math.abs(Number(exponent ?? 0)) > 306)
    return undefined;
  if (exponent) return { number: text, format: namedFormats.general };
  return { number: text, format: fraction ? formatKeeping(fraction.length) : namedFormats.whole };
}

function asTime(text: string): Stored | undefined {
  if (!/^([01]\d|2[0-3]):\d\d:\d\d(\.\d{1,3})?$/.test(text)) return undefined;
  const number = Date.parse(`1970-01-01T${text}Z`) / millisecondsPerDay;
  return { number, format: text.includes(".") ? namedFormats.fineTime : namedFormats.time };
}

function asDate(text: string, kind: "date" | "timestamp" | "timestamptz"): Stored | undefined {
  const pattern = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d)(?:\.(\d{1,3})0*)?(?:\+00|Z)?)?$/;
  const [, day, clock = "00:00:00", fraction = ""] = pattern.exec(text) ?? [];
  const milliseconds = fraction.padEnd(3, "0");
  const number = day && serialOf(Date.parse(`${day}T${clock}.${milliseconds}Z`));
  if (!number) return undefined;
  if (kind === "date") return { number, format: namedFormats.date };
  const isFine = milliseconds !== "000";
  if (kind === "timestamp") return { number, format: isFine ? namedFormats.fineTimestamp : namedFormats.timestamp };
  return { number, format: isFine ? namedFormats.fineInstant : namedFormats.instant };
}
