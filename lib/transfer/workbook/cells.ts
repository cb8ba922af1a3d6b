import { withoutExponent } from "../reading/numbers";
import type { StoredCell } from "../reading/table";
import type { Contents } from "./contents";
import { unescapeText } from "./escapes";
import { general, withZeros, type NumberFormat } from "./number-formats";
import { dateAt, dateOf, millisecondsPerDay, timeOf, type DateSystem } from "./serials";
import type { SharedStrings } from "./shared-strings";

/** A cell as its sheet spells it. */
export interface RawCell {
  column: number;
  type: string;
  style: number;
  value?: string;
  inlineText?: string;
  formula?: string;
}

/** What the cells of every sheet refer to. */
export interface Lookups extends Pick<Contents, "dateSystem" | "uncalculated"> {
  strings: SharedStrings;
  formats: NumberFormat[];
}

const noResult = fault(
  "=…",
  "The cell contains a formula with no stored result. Open the workbook in a spreadsheet, recalculate it, and save it",
);

export function storedCell(raw: RawCell, lookups: Lookups): StoredCell | null {
  const { type, inlineText, formula } = raw;
  const isText = type === "str" || type === "inlineStr";
  const value = isText ? raw.value : raw.value?.trim() || undefined;
  if (value === undefined && inlineText === undefined) return formula === undefined ? null : noResult;
  // XlsxWriter, and so pandas, stores 0 for every formula.
  if (formula !== undefined && lookups.uncalculated && value === "0") return noResult;

  if (value === undefined || isText || type === "s") {
    const text = type === "s" && value ? lookups.strings.at(Number(value)) : (inlineText ?? unescapeText(value ?? ""));
    // A formula has no other way to leave its cell blank.
    return text === "" && formula !== undefined ? null : { type: "text", text };
  }
  const format = lookups.formats[raw.style] ?? general;
  if (type === "e") return fault(value, `The cell contains the error ${value.slice(0, 40)}`);
  if (type === "d") return isoCell(value, format);
  if (type === "b" && /^(1|true)$/i.test(value)) return { type: "boolean", text: "true", shown: "TRUE" };
  if (type === "b" && /^(0|false)$/i.test(value)) return { type: "boolean", text: "false", shown: "FALSE" };
  const isNumber = type === "n" && /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(value) && isFinite(Number(value));
  return isNumber ? numberCell(Number(value), format, lookups.dateSystem) : unreadable(value);
}

function numberCell(number: number, format: NumberFormat, system: DateSystem): StoredCell {
  if (format.means === "number") {
    // The digits after the fifteenth are noise of binary arithmetic, which no spreadsheet shows.
    const digits = withoutExponent(number.toExponential(14).replace(/\.?0*e/, "e"));
    const text = format.places ? withZeros(digits, 1, format.places) : digits;
    return { type: "number", text, shown: format.show?.(digits), mayBeRounded: Math.abs(number) >= 1e15 };
  }

  const date = dateOf(number, system);
  const isTimeOfDay = system === "1900" && number > 0 && number < 1;
  if (format.means === "date" && !isTimeOfDay) {
    if (date) return { type: "date", text: format.inUtc ? `${date}${date.length > 10 ? "" : " 00:00:00"} UTC` : date };
    const day = Math.floor(number) === 60 ? "29 February 1900" : `day ${number}`;
    return fault(String(number), `The cell is formatted as a date, and there is no ${day}`);
  }
  if (Math.abs(number) * millisecondsPerDay > Number.MAX_SAFE_INTEGER) return unreadable(String(number));
  return { type: "time", text: timeOf(number), date: format.means === "time" && number > 1 ? date : undefined };
}

/** Strict OOXML and some libraries store a date, a time or a duration in ISO 8601. */
function isoCell(value: string, format: NumberFormat): StoredCell {
  if (/^-?P[\d.YMDTHS]+$/.test(value)) return { type: "time", text: value };
  const pattern = /^(\d{4}-\d\d-\d\d)?T?(?:(\d\d:\d\d(?::\d\d)?)(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$/;
  const [, day, clock, fraction = "", zone = ""] = pattern.exec(value) ?? [];
  const start = Date.parse(`${day ?? "1970-01-01"}T${clock ?? "00:00"}Z`);
  // JavaScript would take 30 February for a day in March.
  if (!(day ?? clock) || Number.isNaN(start) || (day && dateAt(Date.parse(day)) !== day)) return unreadable(value);

  // Excel spells out the noise of its serial, as in 14:35:26.99999999. Up to six places are meant as they stand.
  const isNoisy = fraction.length > 7;
  const moment = start + (isNoisy ? Math.round(Number(fraction) * 1000) : 0);
  const rest = isNoisy ? "" : fraction.replace(/\.?0*$/, "");
  const isOnlyTime = !day || (format.means !== "date" && /^(1899-12-3[01]|1904-01-01)$/.test(day) && clock);
  if (isOnlyTime)
    return { type: "time", text: timeOf((moment - Date.parse(day ?? "1970")) / millisecondsPerDay) + rest };

  const date = dateAt(moment);
  if (!date) return unreadable(value);
  const midnight = date.length === 10 && (rest || zone) ? " 00:00:00" : "";
  return { type: "date", text: date + midnight + rest + zone };
}

function unreadable(value: string): StoredCell {
  return fault(value, `The cell contains "${value.slice(0, 40)}", which is no value of its own type`);
}

function fault(text: string, reason: string): StoredCell {
  return { type: "fault", text, reason };
}
