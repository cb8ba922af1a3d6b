export type Elements = (string | null)[];

// The lookbehind tries each run of spaces once. Without it, a long run inside a user's key takes quadratic time.
const outerSpace = /^[ \t\n\r\v\f]+|(?<![ \t\n\r\v\f])[ \t\n\r\v\f]+$/g;

/** The elements of PostgreSQL's text for a flat array. One with more dimensions or its own bounds gives undefined. */
export function parseArray(text: string): Elements | undefined {
  if (text === "{}") return [];
  if (!text.startsWith("{")) return undefined;
  const element = /(?:"([^"\\]*(?:\\.[^"\\]*)*)"|([^"\\{},]+))(?:,(?!$)|\}$)/sy;
  element.lastIndex = 1;
  const elements: Elements = [];
  while (element.lastIndex < text.length) {
    const match = element.exec(text);
    if (!match) return undefined;
    const [, quoted, bare = ""] = match;
    const trimmed = bare.replace(outerSpace, "");
    elements.push(quoted?.replace(/\\(.)/gs, "$1") ?? (trimmed === "NULL" ? null : trimmed));
  }
  return elements.length > 0 ? elements : undefined;
}

/** Spelled as PostgreSQL spells it, so that an array that was edited and put back counts as unchanged. */
export function arrayLiteral(elements: Readonly<Elements>): string {
  const spell = (element: string | null): string => {
    if (element === null) return "NULL";
    return /^(null)?$|["\\{}, \t\n\r\v\f]/i.test(element) ? `"${element.replace(/["\\]/g, "\\$&")}"` : element;
  };
  return `{${elements.map(spell).join(",")}}`;
}
