import { all, sql, type SQL } from "@/db";
import { surelyHolds } from "./encoding";

// The owner's database may lack the unaccent extension, and its locale may know no case outside ASCII. So every form of
// each letter is spelled out in a regular expression: "é" becomes [eEéÉèÈ...].

const mostWords = 8;
const marks = /[\u0300-\u036f]/g;

/** The letters that Unicode does not take apart into a plain one and an accent, and the quotes that phones type. */
const plainForms: Record<string, string> = {
  ...{ ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ŧ: "t", ı: "i", ς: "σ" },
  ...{ ß: "ss", æ: "ae", œ: "oe", þ: "th", ĳ: "ij" },
  ...{ "’": "'", "‘": "'", "“": '"', "”": '"', "„": '"' },
};

/** Latin, Greek and Cyrillic, with their extensions, and quotes. */
const alphabets = [
  [0x41, 0x24f],
  [0x370, 0x52f],
  [0x1e00, 0x1fff],
  [0x2018, 0x201e],
] as const;

/** In lower case and without accents. */
export function folded(text: string): string {
  return Array.from(text.normalize("NFC"), foldedLetter).join("");
}

export function wordsOf(text: string): string[] {
  return text.split(/\s+/).filter((word) => folded(word) !== "");
}

/** `text` has each of the words somewhere, in any case and with or without accents. Many words count as a phrase. */
export function hasWordsLoosely(text: SQL, words: string[], encoding: string): SQL {
  const patterns = words.map((word) => {
    const spelled = spellingsOf(word).flatMap((spelling) => patternOf(spelling, encoding) ?? []);
    return spelled.length > 0 ? `(?:${spelled.join("|")})` : null;
  });
  if (words.length === 0 || patterns.includes(null)) return sql`false`;
  const sought = words.length > mostWords ? [patterns.join("[^!-~]+")] : patterns;
  return all(...sought.map((pattern) => sql`(${text}) collate "C" ~ ${pattern}::text`));
}

/** Where a search finds the word in a text, or -1. Both are folded. */
export function placeOfWord(text: string, word: string): number {
  return isShortNumber(word) ? text.search(new RegExp(standingAlone(word))) : text.indexOf(word);
}

/** The word, and what PostgreSQL or an app may have stored in its place. */
export function spellingsOf(word: string): string[] {
  const asTime = word.replace(/^(\d{4}-\d\d-\d\d)T([\d:]+)(?:(\.\d*[1-9])0*|\.0+)?Z?$/i, "$1 $2$3");
  const asMoney = /^\d{4,17}\.\d\d$/.test(word) ? word.replace(/\B(?=(\d{3})+\.)/g, ",") : word;
  const inJson = word
    .normalize("NFC")
    .replace(/[^ -~]|\\/g, (unit) =>
      unit === "\\" ? "\\\\" : `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  return [...new Set([word, asTime, asMoney, inJson])];
}

/** Null if the database's encoding has no way to write the word. */
function patternOf(word: string, encoding: string): string | null {
  if (isShortNumber(word)) return standingAlone(word);
  const typed = word.normalize("NFC");
  const oneOf = (plain: string): string | null => {
    const forms = formsOf(plain).filter((form) => surelyHolds(encoding, form, { orIn: typed }));
    return forms.length > 0 ? choiceOf(forms, encoding) : null;
  };

  const letters = Array.from(folded(word));
  const parts: (string | null)[] = [];
  for (let at = 0; at < letters.length; at++) {
    const [letter = "", next = ""] = letters.slice(at, at + 2);
    const ligature = next && formsByPlain().has(letter + next) ? oneOf(letter + next) : null;
    parts.push(ligature ? `(?:${oneOf(letter)}${oneOf(next)}|${ligature})` : oneOf(letter));
    if (ligature) at++;
  }
  return parts.includes(null) ? null : parts.join("");
}

function isShortNumber(word: string): boolean {
  return /^\d{1,3}$/.test(word);
}

/** Otherwise "98" would be found in one timestamp of every twenty. */
function standingAlone(number: string): string {
  return `(?:^|[^0-9])0*${number}(?:$|[^0-9])`;
}

function choiceOf(forms: string[], encoding: string): string {
  const [first = ""] = forms;
  // JSON and arrays store a quote with a backslash before it.
  if (first === '"') return `\\\\?(?:${forms.join("|")})`;
  if (first === "'") return `(?:${forms.join("|")})`;
  if (/^[!-/:-@[-`{-~]$/.test(first)) return `\\${first}`;
  // There a letter may be several bytes, and a bracket would match just one of them.
  if (encoding === "SQL_ASCII") return `(?:${forms.join("|")})`;
  const accents = encoding === "UTF8" && /\p{L}/u.test(first) ? "[\u0300-\u036f]*" : "";
  return `[${forms.join("")}]${accents}`;
}

function formsOf(plain: string): string[] {
  const upper = plain.toUpperCase();
  const known = formsByPlain().get(plain);
  return known ?? [...new Set([plain, ...(Array.from(upper).length === 1 ? [upper] : [])])];
}

let forms: Map<string, string[]> | undefined;

function formsByPlain(): Map<string, string[]> {
  if (forms) return forms;
  forms = new Map();
  for (const [first, last] of alphabets) {
    for (let point: number = first; point <= last; point++) {
      const letter = String.fromCodePoint(point);
      if (!/\p{L}/u.test(letter) && !Object.hasOwn(plainForms, letter)) continue;
      const plain = foldedLetter(letter);
      const itself = Array.from(plain).length === 1 ? [plain] : [];
      forms.set(plain, [...new Set([...(forms.get(plain) ?? itself), letter])]);
    }
  }
  return forms;
}

function foldedLetter(letter: string): string {
  const bare = letter.toLowerCase().normalize("NFD").replace(marks, "").normalize("NFC");
  return plainForms[bare] ?? bare;
}
