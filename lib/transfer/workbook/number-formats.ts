import { format, getFormatInfo, isValidFormat, tokenize } from "numfmt";
import type { Archive } from "./archive";
import { placesKeptBy } from "./own-formats";
import { readXml } from "./xml";

/** What a cell's format says about its number. It never changes the value. */
export type NumberFormat =
  | { means: "date"; inUtc?: boolean }
  | { means: "time" | "duration" }
  | {
      means: "number";
      /** The decimal places that belong to the value, as the zero of 1.50 does in a numeric column. */
      places?: number;
      /** The number as a code, such as 00042 or 123-45-6789. Undefined where the format would lose a digit. */
      show?(digits: string): string | undefined;
    };

export const general: NumberFormat = { means: "number" };

/** The formats that a workbook need not spell out. Those from 27 on are East Asian and Thai. */
function builtInCode(id: number): string {
  const within = (...ranges: [number, number][]): boolean => ranges.some(([from, to]) => id >= from && id <= to);
  if (id === 2) return "0.00";
  if (id === 46 || id === 79) return "[h]:mm:ss";
  if (within([18, 21], [32, 33], [45, 47], [75, 76], [78, 80])) return "h:mm:ss";
  return within([14, 22], [27, 36], [50, 58], [71, 81]) ? "yyyy-mm-dd" : "General";
}

/** The format of each style, by the number that cells give. */
export async function readFormats(archive: Archive, part: string | undefined): Promise<NumberFormat[]> {
  if (!part) return [];
  const codes = new Map<number, string>();
  const ids: number[] = [];
  let inCellStyles = false;
  await readXml(archive, part, {
    open(name, { numFmtId, formatCode = "" }, parent) {
      if (name === "numFmt" && parent === "numFmts") codes.set(Number(numFmtId), formatCode);
      if (name === "cellXfs") inCellStyles = true;
      if (name === "xf" && inCellStyles) ids.push(Number(numFmtId ?? 0));
    },
    close(name) {
      if (name === "cellXfs") inCellStyles = false;
    },
  });
  const formats = new Map([...new Set(ids)].map((id) => [id, meaningOf(codes.get(id) ?? builtInCode(id))]));
  return ids.map((id) => formats.get(id) ?? general);
}

function meaningOf(code: string): NumberFormat {
  const bare = code.replace(/"[^"]*"|\\.|\[[^\]]*\]/g, "");
  // Excel allows 255 characters. A date in a format that the library does not know must still not pass for a number.
  if (code.length > 255 || !isValidFormat(code)) return /yy|dd/i.test(bare) ? { means: "date" } : general;

  const { type, isDate } = getFormatInfo(code);
  if (isDate) {
    if (/\[(h+|m+|s+)\]/i.test(code)) return { means: "duration" };
    return type === "time" ? { means: "time" } : { means: "date", inUtc: code.replace(/["\\]/g, "").includes("UTC") };
  }
  const places = placesKeptBy(code);
  if (places) return { means: "number", places };

  const [, whole, fraction = ""] = /^(0+)(?:\.(0+))?(?:_.)?(?:;@)?$/.exec(code) ?? [];
  if (whole) return { means: "number", show: (digits) => withZeros(digits, whole.length, fraction.length) };
  const isPattern = type === "number" && !bare.includes(".") && (placeholdersIn(code) > 1 || /^["\\]?\+/.test(code));
  return isPattern ? { means: "number", show: (digits) => inPattern(digits, code) } : general;
}

function placeholdersIn(code: string): number {
  const types = tokenize(code).map(({ type }) => type);
  const sections = types.join(" ").split("BREAK");
  return Math.max(...sections.map((section) => section.match(/ZERO|HASH/g)?.length ?? 0));
}

/** Pads a number on both sides of its point, and never cuts it. */
export function withZeros(digits: string, before: number, after: number): string {
  const [, sign = "", whole = "", fraction = ""] = /^(-?)(\d+)\.?(\d*)$/.exec(digits) ?? [];
  const places = fraction.padEnd(after, "0");
  return sign + whole.padStart(before, "0") + (places && `.${places}`);
}

function inPattern(digits: string, code: string): string | undefined {
  if (!/^\d{1,15}$/.test(digits)) return undefined;
  const shown = format(code, Number(digits), { throws: false, nbsp: false }).trim();
  return shown.replace(/\D/g, "").includes(digits) ? shown : undefined;
}
