/** Puts an apostrophe before text that a spreadsheet would run, and before text that only looks so treated. */
export function defuse(text: string): string {
  return /^'*[=+\-@\t\r\n]/.test(text) ? `'${text}` : text;
}

/** The exact inverse of `defuse`. */
export function undefuse(text: string): string {
  return /^'+[=+\-@\t\r\n]/.test(text) ? text.slice(1) : text;
}
