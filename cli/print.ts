import { log } from "@/lib/core/log";

let keepsLog = false;

/** For `serve` and `worker`, whose standard error is a log of JSON lines unless someone is watching it. */
export function tellInLog(): void {
  keepsLog = !process.stderr.isTTY;
}

/** A warning or a hint, beside the result. */
export function tell(message: string): void {
  if (keepsLog) log.warn(message);
  else process.stderr.write(`${printable(message)}\n`);
}

/** Writes a command's result: `value` with --json, and otherwise the lines. */
export function print(json: boolean | undefined, value: unknown, lines: string[]): void {
  const text = json ? JSON.stringify(value, null, 2) : lines.map(printable).join("\n");
  if (text) process.stdout.write(`${text}\n`);
}

/** Lines that set the rows out in columns. */
export function columns(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  return cells.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

/** An ISO time in UTC, to the second. */
export function inUtc(isoTime: string): string {
  return isoTime.replace(/T(\d\d:\d\d:\d\d).*/, " $1");
}

/** A stored value must not move the cursor or forge a line of output. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
