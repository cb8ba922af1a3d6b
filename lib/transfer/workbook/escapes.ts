const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };

/** A workbook writes the characters that XML cannot hold as _xHHHH_. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Text for an element or an attribute. An underscore is escaped where it would seem to begin an escape. */
export function escapeText(text: string): string {
  return text.replace(
    // eslint-disable-next-line no-control-regex
    /[&<>"\r\0-\x08\v\f\x0e-\x1f\ufffe\uffff]|_(?=x[\da-fA-F]{1,4}[_\0-\x1f\ufffe\uffff])/g,
    (character) => entities[character] ?? `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
  );
}
