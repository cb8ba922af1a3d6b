import { undefuse } from "../csv/formulas";
import { readMoment } from "./dates";
import { readNumber } from "./numbers";
import type { Question, Spelling } from "./question";
import type { Cell } from "./table";

export type ValueKind = "text" | "integer" | "decimal" | "boolean" | "date" | "timestamp" | "instant" | "other";

/** A cell that cannot be a value of its column. */
export class BadValue extends Error {}

const yesWords = /^(true|t|yes|y|on|1|wahr|ja|vrai|oui|verdadero|s[ií])$/i;
const noWords = /^(false|f|no|n|off|0|falsch|nein|faux|non|falso)$/i;
const stylesByOption = { decimal: ["point", "comma"], dates: ["dmy", "mdy"] } as const;

/** A cell as PostgreSQL's own text. A time without a zone is in `timeZone`, if the column holds instants. */
export function readValue(cell: string | null, kind: ValueKind, spelling: Spelling, timeZone: string): string | null {
  if (cell === null) return null;
  if (cell.includes("\0")) throw new BadValue("PostgreSQL cannot store the character NUL");
  if (kind === "text") return undefuse(cell);
  const text = cell.trim();
  if (text === "") return null;
  if (kind === "other") return undefuse(cell);
  if (/^(NULL|\\N)$/.test(text)) return null;

  const value = readAs(undefuse(text), kind, spelling, timeZone);
  if (value !== undefined) return value;
  const wanted =
    { integer: "a whole number", decimal: "a number", boolean: "true or false" }[kind as string] ?? "a date";
  throw new BadValue(`"${text.slice(0, 40)}" is not ${wanted}`);
}

function readAs(text: string, kind: ValueKind, spelling: Spelling, timeZone: string): string | undefined {
  if (kind === "boolean") return yesWords.test(text) ? "true" : noWords.test(text) ? "false" : undefined;
  if (kind === "integer" || kind === "decimal")
    return readNumber(text, spelling.decimal ?? "point", kind === "integer");
  if (/^-?infinity$/.test(text)) return text;

  const moment = readMoment(text, spelling.dates ?? "dmy");
  if (!moment) return undefined;
  const century = isAheadOfNow(moment.year) && spelling.century === "1900" ? "19" : "20";
  const date = `${moment.year.length === 2 ? century : ""}${moment.year}-${moment.monthAndDay}`;
  if (kind === "date") return /^[0:. ]*$|^12:00(:00)? ?am$/i.test(moment.time) ? date + moment.era : undefined;
  // A column without a time zone would drop the offset in silence.
  if (kind === "timestamp" && /[1-9]/.test(moment.zone)) return undefined;
  return `${date} ${moment.time || "00:00"}${kind === "instant" ? ` ${moment.zone || timeZone}` : ""}${moment.era}`;
}

/** Gathers what one column's cells reveal of how its numbers or dates are spelled. */
export class Evidence {
  readonly option: "decimal" | "dates" | undefined;
  /** How many cells could be read in only this style. */
  readonly votes = new Map<string, number>();
  /** No cell that can be read in two ways holds a comma. */
  doubtsOnlyPoints = true;
  private doubt: { line: number; text: string; readings: string[] } | undefined;
  private shortYear: { line: number; text: string } | undefined;

  constructor(
    private readonly header: string,
    private readonly kind: ValueKind,
    private readonly masked = false,
  ) {
    if (kind === "integer" || kind === "decimal") this.option = "decimal";
    if (kind === "date" || kind === "timestamp" || kind === "instant") this.option = "dates";
  }

  /** A stored number or date has no spelling, so only text counts. */
  see(cell: Cell, line: number): void {
    const { option } = this;
    if (!option || cell === null) return;
    const text = (typeof cell === "string" ? cell : cell.type === "text" ? cell.text : "").trim();
    if (!text || /^-?\d+$|^\d{4}-/.test(text)) return;

    const styles = stylesByOption[option];
    const readings = styles.map((style) => readAs(text, this.kind, { [option]: style }, ""));
    const [fitting, other] = styles.filter((_, at) => readings[at] !== undefined);
    if (fitting && !other) this.votes.set(fitting, (this.votes.get(fitting) ?? 0) + 1);
    if (other && readings[0] !== readings[1]) {
      this.doubt ??= { line, text, readings: readings.map(String) };
      if (text.includes(",")) this.doubtsOnlyPoints = false;
    }
    const year = option === "dates" ? (readMoment(text, "dmy") ?? readMoment(text, "mdy"))?.year : undefined;
    if (year && isAheadOfNow(year)) this.shortYear ??= { line, text };
  }

  /** The style that this column's own cells speak for. Cells that need the other one are then reported as errors. */
  get style(): string | undefined {
    return [...this.votes].sort(([, a], [, b]) => b - a)[0]?.[0];
  }

  /** What must still be asked before the column can be read with `spelling`. */
  questions(spelling: Spelling, lineWord: string): Question[] {
    const questions: Question[] = [];
    const place = ({ line, text }: { line: number; text: string }): string =>
      `${this.masked ? "A value" : `"${text}"`} (${lineWord} ${line}, ${this.header})`;
    if (this.option && this.doubt && !spelling[this.option]) {
      const readings = this.masked ? [] : this.doubt.readings;
      questions.push({
        option: this.option,
        message: `${place(this.doubt)} can be read in two ways, and nothing in the file shows which is meant.`,
        choices: stylesByOption[this.option].map((value, at) => ({ value, label: readings[at]?.trim() ?? value })),
      });
    }
    if (this.shortYear && !spelling.century) {
      questions.push({
        option: "century",
        message: `${place(this.shortYear)} has a two-digit year, which may be past or still to come.`,
        choices: [
          { value: "1900", label: "In the past" },
          { value: "2000", label: "Still to come" },
        ],
      });
    }
    return questions;
  }
}

function isAheadOfNow(year: string): boolean {
  return year.length === 2 && 2000 + Number(year) > new Date().getUTCFullYear();
}
