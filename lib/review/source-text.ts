// Writes values and prose as JavaScript in which no name, however odd, can become code.

export function source(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(source).join(", ")}]`;
  if (typeof value !== "object" || value === null) return oneLine(JSON.stringify(value));
  const entries = Object.entries(value).filter(([, each]) => each !== undefined);
  return entries.length > 0 ? `{ ${entries.map(([key, each]) => `${keyOf(key)}: ${source(each)}`).join(", ")} }` : "{}";
}

export function keyOf(name: string): string {
  // Unless it is computed, this key would set the object's prototype.
  if (name === "__proto__") return `[${source(name)}]`;
  return /^[a-z_]\w*$/i.test(name) ? name : source(name);
}

const width = 105;

/** The lines of a block comment. */
export function prose(text: string): string[] {
  const lines = [""];
  for (const word of oneLine(text).replaceAll("*/", "*\\/").split(" ")) {
    const last = lines.pop() ?? "";
    lines.push(...(last && last.length + word.length >= width ? [last, word] : [`${last} ${word}`.trimStart()]));
  }
  return lines.map((line, at) => `${at === 0 ? "/*" : "  "} ${line}${at === lines.length - 1 ? " */" : ""}`);
}

export function indented(lines: string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

/** Escapes whatever would end a line, or turn the direction in which an editor shows it. */
function oneLine(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
