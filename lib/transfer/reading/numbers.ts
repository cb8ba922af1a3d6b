const numberShapes = {
  point: /^(\d*|[1-9]\d{0,2}(?:(?:,\d{3})+|(?:[ '’]\d{3})+)|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[+-]?\d+)?$/i,
  comma: /^(\d*|[1-9]\d{0,2}(?:(?:\.\d{3})+|(?:[ '’]\d{3})+))(?:,(\d*))?(e[+-]?\d+)?$/i,
};

/** A number as PostgreSQL spells it, digit for digit, or undefined if it is none under that decimal mark. */
export function readNumber(text: string, decimal: "point" | "comma", whole: boolean): string | undefined {
  if (/^-?\d+$/.test(text)) return text;
  if (/^(NaN|[+-]?Infinity)$/.test(text)) return whole ? undefined : text;

  const plain = text
    .normalize("NFKC")
    .replace(/[−–]/g, "-")
    .replace(/ ?[$€£¥] ?/, "");
  const [, signed, bracketed, trailing] = /^-(.*)$|^\((.*)\)$|^(.*)-$/.exec(plain) ?? [];
  const negative = signed ?? bracketed ?? trailing;
  const [, grouped, fraction = "", exponent = ""] =
    numberShapes[decimal].exec(negative ?? plain.replace(/^\+/, "")) ?? [];
  if (grouped === undefined || grouped + fraction === "") return undefined;

  const integer = (negative === undefined ? "" : "-") + (grouped.replace(/\D/g, "") || "0");
  // A spreadsheet that writes a long key as 9.0072E+15 has already lost its digits.
  if (whole) return /^0{0,2}$/.test(fraction) && !exponent ? integer : undefined;
  return integer + (fraction && `.${fraction}`) + exponent;
}

/** 1.5e-3 as 0.0015, digit for digit, so that its places can be checked. An absurd exponent is left to PostgreSQL. */
export function withoutExponent(text: string): string {
  const [, sign = "", whole, fraction = "", exponent] = /^(-?)(\d+)(?:\.(\d+))?e([+-]?0*\d{1,3})$/i.exec(text) ?? [];
  if (whole === undefined) return text;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (point <= 0) return `${sign}0.${"0".repeat(-point)}${digits}`;
  const before = digits
    .slice(0, point)
    .padEnd(point, "0")
    .replace(/^0+(?=\d)/, "");
  return sign + before + (point < digits.length ? `.${digits.slice(point)}` : "");
}
